#!/usr/bin/env python
from ifus.cli import main

if __name__ == "__main__":
    main()
