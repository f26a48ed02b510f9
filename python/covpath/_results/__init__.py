"""The core's record of a fit comes in, and goes out as objects, files and pickles."""
