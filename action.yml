name: Grantline
description: Review a policy in a pull request, apply it on merge, and report drift.
branding:
  icon: shield
  color: green

inputs:
  command:
    description: review, apply or drift.
    required: true
  directory:
    description: The policy folder.
    default: policies
  database-url:
    description: A postgres:// URL. Without one, a review plans against the base branch, and the other commands fail.
    default: ""
  migrate:
    description: With true, apply first upgrades a store that is from an older Grantline.
    default: "false"
  github-token:
    description: The token for reading pull requests, and for the comment or the issue.
    default: ${{ github.token }}

outputs:
  verdict:
    description: clean, ready, applied, drifted, invalid or blocked.
    value: ${{ steps.grantline.outputs.verdict }}
  changes:
    description: How many changes there are in all.
    value: ${{ steps.grantline.outputs.changes }}
  added:
    description: How many things are added.
    value: ${{ steps.grantline.outputs.added }}
  changed:
    description: How many things are changed or renamed.
    value: ${{ steps.grantline.outputs.changed }}
  removed:
    description: How many things are removed.
    value: ${{ steps.grantline.outputs.removed }}
  gaining:
    description: How many people gain access.
    value: ${{ steps.grantline.outputs.gaining }}
  losing:
    description: How many people lose access.
    value: ${{ steps.grantline.outputs.losing }}
  errors:
    description: How many errors there are.
    value: ${{ steps.grantline.outputs.errors }}
  plan:
    description: The path of the whole plan, as JSON.
    value: ${{ steps.grantline.outputs.plan }}

runs:
  using: composite
  steps:
    # This step sees neither the token nor the database, and works outside the checkout.
    - name: Build Grantline
      shell: bash
      env:
        ACTION_PATH: ${{ github.action_path }}
      run: node "$ACTION_PATH/scripts/install-action.js" "$RUNNER_TEMP/grantline-action"

    - name: Run Grantline
      id: grantline
      shell: bash
      env:
        COMMAND: ${{ inputs.command }}
        DIRECTORY: ${{ inputs.directory }}
        MIGRATE: ${{ inputs.migrate }}
        GITHUB_TOKEN: ${{ inputs.github-token }}
        GRANTLINE_DATABASE_URL: ${{ inputs.database-url || env.GRANTLINE_DATABASE_URL }}
      run: |
        if [ "$COMMAND" = drift ]; then set --; else set -- -- "$DIRECTORY"; fi
        if [ "$COMMAND" = apply ] && [ "$MIGRATE" = true ]; then set -- --migrate "$@"; fi
        node "$RUNNER_TEMP/grantline-action/dist/cli.js" github "$COMMAND" "$@"
