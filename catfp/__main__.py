"""`python -m catfp` is the `catfp` command."""

from catfp.commands.main import main

raise SystemExit(main())
