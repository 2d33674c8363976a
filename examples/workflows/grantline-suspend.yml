# Suspends or resumes a user, on the authority of whoever starts the run.
name: Grantline suspend

on:
  workflow_dispatch:
    inputs:
      command:
        description: Take the access away, or give it back
        type: choice
        options: [suspend, resume]
        default: suspend
      user:
        description: The user's id
        required: true
      scope:
        description: Where; leave it empty for wherever you may
      reason:
        description: Why, for the audit log
        required: true

permissions:
  contents: read

jobs:
  suspend:
    runs-on: ubuntu-latest
    # Limit this environment to the branch main: it holds the credential that can write.
    environment: grantline
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: ./.github/actions/grantline
        with:
          command: ${{ inputs.command }}
          user: ${{ inputs.user }}
          scope: ${{ inputs.scope }}
          reason: ${{ inputs.reason }}
          database-url: ${{ secrets.GRANTLINE_WRITE_URL }}
          database-ca: ${{ vars.GRANTLINE_DATABASE_CA }}
