name: Grantline drift

on:
  schedule:
    - cron: "17 * * * *"
  workflow_dispatch:

permissions:
  contents: read
  issues: write

concurrency:
  group: grantline-drift

jobs:
  drift:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: ./.github/actions/grantline
        with:
          command: drift
          database-url: ${{ secrets.GRANTLINE_READ_URL }}
          database-ca: ${{ vars.GRANTLINE_DATABASE_CA }}
