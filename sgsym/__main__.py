from sgsym.cli.main import main

raise SystemExit(main())
