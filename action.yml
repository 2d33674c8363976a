name: Grantline
description: Review a policy in a pull request, apply it on merge, and report drift.
branding:
  icon: shield
  color: green

inputs:
  command:
    description: review, apply or drift; or, in a run that someone starts by hand, suspend, resume or elevate.
    required: true
  directory:
    description: The policy folder.
    default: policies
  database-url:
    description: A postgres:// URL. Without one, a review plans against the base branch, and the other commands fail.
    default: ""
  database-ca:
    description: The certificate of the database's CA, as PEM text or a path. With it, TLS is required and verified.
    default: ""
  migrate:
    description: With true, apply first upgrades a store that is from an older Grantline.
    default: "false"
  after-write:
    description: A command to run after a commit that changed a target, such as one that resets the application's cache.
    default: ""
  github-token:
    description: The token for reading pull requests, and for the comment or the issue.
    default: ${{ github.token }}
  user:
    description: Whom to suspend or resume.
    default: ""
  role:
    description: The role to turn on with elevate.
    default: ""
  for:
    description: How long elevate turns it on, such as 2h.
    default: ""
  end:
    description: With true, elevate turns the role off.
    default: "false"
  scope:
    description: Where to suspend, resume or elevate.
    default: ""
  reason:
    description: Why, for the audit log.
    default: ""
  store-only:
    description: With true, suspend and resume leave the targets for later.
    default: "false"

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
    # Only a source commit needs this step. It sees neither the token nor the database, and works outside the checkout.
    - name: Build Grantline
      shell: bash
      env:
        ACTION_PATH: ${{ github.action_path }}
      run: node "$ACTION_PATH/scripts/install-action.js" "$RUNNER_TEMP/grantline-action"

    - name: Run Grantline
      id: grantline
      shell: bash
      env:
        ACTION_PATH: ${{ github.action_path }}
        GITHUB_TOKEN: ${{ inputs.github-token }}
        GRANTLINE_DATABASE_URL: ${{ inputs.database-url || env.GRANTLINE_DATABASE_URL }}
        GRANTLINE_AFTER_WRITE: ${{ inputs.after-write || env.GRANTLINE_AFTER_WRITE }}
        INPUT_COMMAND: ${{ inputs.command }}
        INPUT_DIRECTORY: ${{ inputs.directory }}
        INPUT_DATABASE_CA: ${{ inputs.database-ca }}
        INPUT_MIGRATE: ${{ inputs.migrate }}
        INPUT_USER: ${{ inputs.user }}
        INPUT_ROLE: ${{ inputs.role }}
        INPUT_FOR: ${{ inputs.for }}
        INPUT_END: ${{ inputs.end }}
        INPUT_SCOPE: ${{ inputs.scope }}
        INPUT_REASON: ${{ inputs.reason }}
        INPUT_STORE_ONLY: ${{ inputs.store-only }}
      run: node "$RUNNER_TEMP/grantline-action/dist/action/main.mjs"
