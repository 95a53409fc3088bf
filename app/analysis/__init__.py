"""One module for each call: inputs in, a frozen result out. Nothing here prints."""
