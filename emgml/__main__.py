from emgml.cli import main

main()
