# Turns on a role that whoever starts the run has on demand.
name: Grantline elevate

on:
  workflow_dispatch:
    inputs:
      role:
        description: A role that you have on demand
        required: true
      for:
        description: How long, such as 30m or 2h
        default: 1h
      end:
        description: Turn it off instead
        type: boolean
        default: false
      scope:
        description: Where, if you have the role at several scopes
      reason:
        description: Why, for the audit log
        required: true

permissions:
  contents: read

jobs:
  elevate:
    runs-on: ubuntu-latest
    # Limit this environment to the branch main: it holds the credential that can write.
    environment: grantline
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: ./.github/actions/grantline
        with:
          command: elevate
          role: ${{ inputs.role }}
          for: ${{ inputs.for }}
          end: ${{ inputs.end }}
          scope: ${{ inputs.scope }}
          reason: ${{ inputs.reason }}
          database-url: ${{ secrets.GRANTLINE_WRITE_URL }}
          database-ca: ${{ vars.GRANTLINE_DATABASE_CA }}
