"""The library's messages, in the flags and condition names of the report's user."""

import re
from collections.abc import Sequence

# Whole phrases, so that the name of a channel or a file is never rewritten.
_PHRASES = {
    "add it to info['bads']": "leave it out with --exclude",
    "Add the channel to info['bads']": "Leave the channel out with --exclude",
    "Add the channels to info['bads']": "Leave the channels out with --exclude",
    "add the others to info['bads']": "leave out the others with --exclude",
    "Add them to info['bads']": "Leave them out with --exclude",
    "add them to info['bads']": "leave them out with --exclude",
    "that info says the data": "that the file says the data",
    "Check picks, info['bads'] and": "Check --channels, --exclude and",
    " with picks": " with --channels",
    " with tmin and tmax": " with --tmin and --tmax",
    "Check tmin, tmax": "Check --tmin, --tmax",
    "Use longer windows or data, fewer cycles or a wider band": (
        "Use a longer --epoch-length or a lower --n-cycles"
    ),
    "Name yours as the montage, or pass a DigMontage": "Name yours with --montage",
    "Pass another montage, or use inst.rename_channels": "Name another with --montage",
    "use 'ppc'": "use --measures ppc",
    "between tmin and tmax and clear": "clear",
    "or use fewer cycles or a higher band": "or use a lower --n-cycles or a higher band",
    " edges='keep' adds the edge zones, which draw on the padding.": "",
    ", or pass edges='keep'": "",
}
_SIDES = re.compile(r"(\d) in a and (\d+) in b\b")


def in_users_words(message: str, conditions: Sequence[str] = ()) -> str:
    """Reword a warning or an error that speaks of a function's arguments."""
    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)
    if not conditions:
        return message
    a, b = conditions
    return _SIDES.sub(lambda m: f"{m[1]} in “{a}” and {m[2]} in “{b}”", message)
