from ccflspice.cli import main

main()
