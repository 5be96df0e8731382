from ifus.cli import main

main()
