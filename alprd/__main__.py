from alprd.cli.main import main

main()
