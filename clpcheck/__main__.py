from clpcheck.cli.main import main

main()
