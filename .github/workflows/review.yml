# The gate. Each of these events uses the default branch's copy of this file and of Plugdex, so a pull request cannot
# change how it is judged. Its head is fetched as git data, and is never checked out or run.
name: Review

on:
  workflow_run:
    workflows: [Check]
    types: [completed]
  # Check waits for approval on a newcomer's pull request, and this event does not.
  issue_comment:
    types: [created]
  workflow_dispatch:
    inputs:
      pull:
        description: The number of the pull request to judge
        required: true

permissions: {}

concurrency:
  group: review-${{ inputs.pull || github.event.issue.number || github.event.workflow_run.head_sha }}

jobs:
  judge:
    if: github.event_name != 'issue_comment' || github.event.issue.pull_request
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: read
      # A form's pull request is judged as its issue's author.
      issues: read
      pull-requests: read
    outputs:
      number: ${{ steps.pull.outputs.number }}
      head: ${{ steps.pull.outputs.head }}
    steps:
      # The read-only token stays in git's config, so that a private registry can fetch the head.
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: ${{ github.event.repository.default_branch }}
          fetch-depth: 0
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: '24'
      - run: npm ci
      - name: Find the pull request
        id: pull
        env:
          GITHUB_TOKEN: ${{ github.token }}
          NUMBER: ${{ inputs.pull || github.event.issue.number }}
          HEAD_SHA: ${{ github.event.workflow_run.head_sha }}
          BASE_BRANCH: ${{ github.event.repository.default_branch }}
        run: npx --no -- plugdex ci find-pull --number "$NUMBER" --sha "$HEAD_SHA" --base-branch "$BASE_BRANCH"
      - name: Judge it
        if: steps.pull.outputs.number
        env:
          GITHUB_TOKEN: ${{ github.token }}
          PLUGDEX_READ_TOKEN: ${{ secrets.PLUGDEX_READ_TOKEN }}
          PLUGDEX_SOURCE_TOKENS: ${{ secrets.PLUGDEX_SOURCE_TOKENS }}
          NUMBER: ${{ steps.pull.outputs.number }}
          ACTOR: ${{ steps.pull.outputs.actor }}
          HEAD_SHA: ${{ steps.pull.outputs.head }}
        # The verdict travels in the file. This step fails only if there is none.
        run: |
          git fetch --quiet --no-tags origin "$HEAD_SHA"
          npx --no -- plugdex review --base HEAD --head "$HEAD_SHA" --actor "$ACTOR" --pull "$NUMBER" --format github --output "$RUNNER_TEMP/review.json" || test -s "$RUNNER_TEMP/review.json"
      - if: steps.pull.outputs.number
        uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
        with:
          name: review
          path: ${{ runner.temp }}/review.json
          overwrite: true
          retention-days: 7

  report:
    needs: judge
    if: ${{ !cancelled() && needs.judge.outputs.number }}
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      contents: read
      issues: write
      pull-requests: write
      statuses: write
    outputs:
      merge: ${{ steps.post.outputs.merge }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: ${{ github.event.repository.default_branch }}
          persist-credentials: false
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: '24'
      - run: npm ci
      # With no result, the next step sets the status to "error".
      - if: needs.judge.result == 'success'
        uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          name: review
          path: ${{ runner.temp }}/result
      - name: Post the comment, the status and the labels
        id: post
        env:
          GITHUB_TOKEN: ${{ github.token }}
          NUMBER: ${{ needs.judge.outputs.number }}
          HEAD_SHA: ${{ needs.judge.outputs.head }}
        run:
          npx --no -- plugdex ci post "$RUNNER_TEMP/result/review.json" --pull "$NUMBER" --head "$HEAD_SHA" --format
          github
      - name: Renew the queue
        if: ${{ !cancelled() }}
        continue-on-error: true
        env:
          GITHUB_TOKEN: ${{ github.token }}
        run: npx --no -- plugdex queue --post --format github

  merge:
    needs: [judge, report]
    if: needs.report.outputs.merge == 'true'
    runs-on: ubuntu-latest
    timeout-minutes: 15
    # Merges take turns, so each sees the one before. The sweep brings back one that is pushed out of the queue.
    concurrency:
      group: merge
    # The default token cannot bypass the ruleset, so GitHub holds this job to it too.
    permissions:
      contents: write
      pull-requests: write
      actions: write
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          ref: ${{ github.event.repository.default_branch }}
          persist-credentials: false
      - uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: '24'
      - run: npm ci
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          name: review
          path: ${{ runner.temp }}/result
      - name: Merge it, if nothing has moved
        env:
          GITHUB_TOKEN: ${{ github.token }}
          NUMBER: ${{ needs.judge.outputs.number }}
          HEAD_SHA: ${{ needs.judge.outputs.head }}
        run:
          npx --no -- plugdex ci merge "$RUNNER_TEMP/result/review.json" --pull "$NUMBER" --head "$HEAD_SHA" --format
          github
