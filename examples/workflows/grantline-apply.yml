name: Grantline apply

on:
  push:
    branches: [main]
  # A merge with [skip ci], or by another workflow's token, starts no run.
  schedule:
    - cron: "2,32 * * * *"
  workflow_dispatch:

permissions:
  contents: read
  pull-requests: write

# A run that is dropped from the queue is made up by the next.
concurrency:
  group: grantline-apply

jobs:
  apply:
    runs-on: ubuntu-latest
    # Limit this environment to the branch main: it holds the credential that can write.
    environment: grantline
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: ./.github/actions/grantline
        with:
          command: apply
          database-url: ${{ secrets.GRANTLINE_WRITE_URL }}
          database-ca: ${{ vars.GRANTLINE_DATABASE_CA }}
