from hydrascope_api.cli import main

main()
