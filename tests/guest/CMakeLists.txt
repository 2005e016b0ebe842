# Tests of the driver as a guest in other programs, and of the installation.
