"""`python -m catled.main` runs catledd."""

from . import main

main()
