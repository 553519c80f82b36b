# Turns an issue from a form into a pull request, or answers it. Anyone can start this, so it has only the default token,
# which cannot pass the ruleset. The issue's text is read from a file, and never appears in a command.
name: Forms

on:
  issues:
    types: [opened, edited, closed]

permissions: {}

jobs:
  answer:
    # An issue that is no longer a form may still have a pull request to close.
    if: >-
      github.event.action == 'closed' || contains(github.event.issue.body, '### Plugin ') ||
      contains(github.event.changes.body.from, '### Plugin ')
    runs-on: ubuntu-latest
    timeout-minutes: 20
    concurrency:
      group: form-${{ github.event.issue.number }}
      # Without this, a change of the title could replace an edit that waits.
      queue: max
    permissions:
      actions: write
      contents: write
      issues: write
      pull-requests: write
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: ${{ github.event.repository.default_branch }}
          fetch-depth: 0
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: '24'
      - run: npm ci
      - env:
          GITHUB_TOKEN: ${{ github.token }}
          # In a public registry, a stranger could use these to have a private plugin copied into a pull request.
          PLUGDEX_READ_TOKEN: ${{ github.event.repository.private && secrets.PLUGDEX_READ_TOKEN || '' }}
          PLUGDEX_SOURCE_TOKENS: ${{ github.event.repository.private && secrets.PLUGDEX_SOURCE_TOKENS || '' }}
        run: npx --no -- plugdex ci form --format github
