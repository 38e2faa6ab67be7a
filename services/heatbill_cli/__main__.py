from heatbill_cli.main import main

main()
