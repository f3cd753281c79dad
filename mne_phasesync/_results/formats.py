"""The version of a kind of file, and the way from its older versions to today's."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

State = dict[str, Any]


class NewerFileError(ValueError):
    """A sound file that only a later release understands."""

    @classmethod
    def about(cls, fname: object, sign: str) -> "NewerFileError":
        """Name the file, what gives it away, and the way out."""
        return cls(
            f"{fname} is from a newer release: {sign}. Upgrade mne-phasesync to open it."
        )


@dataclass(frozen=True)
class Format:
    """A kind of file. ``migrations[0]`` turns version 1 into 2, and so on.

    To change what an entry means, append a migration: that raises the version. An entry
    that older readers may safely ignore needs none.
    """

    content: str
    migrations: tuple[Callable[[State], State], ...] = ()

    @property
    def version(self) -> int:
        """The version that this release writes."""
        return len(self.migrations) + 1

    def check_version(self, fname: object, version: int) -> None:
        """Refuse a version from the future."""
        if version > self.version:
            sign = f"it has format version {version}, and this one reads {self.version}"
            raise NewerFileError.about(fname, sign)

    def migrate(self, state: State, version: int) -> State:
        """Bring what a file of some version holds up to date."""
        if version < 1:
            raise ValueError(f"There is no format version {version}.")
        for migration in self.migrations[version - 1 :]:
            state = migration(state)
        return state


def refuse_unknown(
    fname: object, what: str, names: Iterable[str], known: Iterable[str]
) -> None:
    """Refuse settings and the like that we do not know: to ignore them alters results."""
    if unknown := sorted(set(names) - set(known)):
        listed = ", ".join(map(repr, unknown))
        raise NewerFileError.about(fname, f"this one does not know the {what} {listed}")
