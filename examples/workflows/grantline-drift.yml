name: Grantline drift

on:
  schedule:
    - cron: "17 * * * *"
  workflow_dispatch:

permissions:
  issues: write

concurrency:
  group: grantline-drift

jobs:
  drift:
    runs-on: ubuntu-latest
    steps:
      - uses: OWNER/grantline@REF
        with:
          command: drift
          database-url: ${{ secrets.GRANTLINE_READ_URL }}
