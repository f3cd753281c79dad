"""Module paths that pickles of released estimators name. Nothing else imports them."""
