"""The one door for input: any recording in, screened signals out."""
