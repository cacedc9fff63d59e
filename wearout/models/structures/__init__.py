"""How the lives of the units hang together. Each structure is one file, with one subclass of `Model`."""
