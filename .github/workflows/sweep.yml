# Starts Review for each pull request that no event has reached, whose approvals have changed, or whose base has moved.
name: Sweep

on:
  push:
    branches-ignore: ['plugdex/**']
  schedule:
    - cron: '41 * * * *'
  workflow_dispatch:

permissions: {}

concurrency:
  group: sweep-${{ github.ref }}

jobs:
  sweep:
    if: github.event_name == 'schedule' || github.ref_name == github.event.repository.default_branch
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      contents: read
      issues: write
      pull-requests: read
      statuses: write
      actions: write
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: ${{ github.ref }}
          persist-credentials: false
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: '24'
      - run: npm ci
      - env:
          GITHUB_TOKEN: ${{ github.token }}
        run: npx --no -- plugdex ci sweep --format github
      - name: Renew the queue
        if: ${{ !cancelled() }}
        continue-on-error: true
        env:
          GITHUB_TOKEN: ${{ github.token }}
        run: npx --no -- plugdex queue --post --format github
