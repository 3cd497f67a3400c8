from wearattn.cli import main

main()
