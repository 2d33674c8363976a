name: Grantline review

on:
  pull_request:
    # A change of base is "edited".
    types: [opened, synchronize, reopened, edited]
  pull_request_review:
    types: [submitted, dismissed]
  merge_group:

permissions:
  contents: read
  pull-requests: write
  statuses: write

concurrency:
  group: grantline-review-${{ github.event.pull_request.number || github.ref }}

jobs:
  review:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: ./.github/actions/grantline
        with:
          command: review
          # Anyone who can push a branch can read this secret, so its role may only read.
          database-url: ${{ secrets.GRANTLINE_READ_URL }}
          database-ca: ${{ vars.GRANTLINE_DATABASE_CA }}
