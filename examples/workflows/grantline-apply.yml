name: Grantline apply

on:
  push:
    branches: [main]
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
      - uses: OWNER/grantline@REF
        with:
          command: apply
          database-url: ${{ secrets.GRANTLINE_WRITE_URL }}
