from flexsky.cli import main

main()
