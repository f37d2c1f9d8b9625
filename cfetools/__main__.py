"""``python -m cfetools`` is the ``cfetools`` command."""

from cfetools.cli import main

raise SystemExit(main())
