name: Grantline review

on:
  pull_request:
  pull_request_review:
    types: [submitted, dismissed]
  merge_group:

permissions:
  contents: read
  pull-requests: write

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
      - uses: OWNER/grantline@REF
        with:
          command: review
          # Anyone who can push a branch can read this secret, so its role may only read.
          database-url: ${{ secrets.GRANTLINE_READ_URL }}
