"""One file for each format of request file. `formats.requests.FORMATS` lists them."""
