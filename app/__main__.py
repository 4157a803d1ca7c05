from vertisync.cli import main

main()
