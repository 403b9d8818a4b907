# A GitHub Actions workflow that watches the devices every night. Save it as .github/workflows/nightly-watch.yml.
name: nightly-watch
on:
  schedule:
    - cron: "41 2 * * *"
  workflow_dispatch:
concurrency: nightly-watch
permissions:
  contents: write
jobs:
  watch:
    runs-on: self-hosted # a machine with qplumb on its PATH
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the earlier nights are the baseline
      - name: Measure
        # For real devices add --var backend=hardware --refresh --yes, and their credentials under env.
        run: qplumb run nightly-watch.hcl --var night=$(date -u +%Y%m%d) --keep-going --no-report
      - name: Keep the night, also after a failure
        if: always()
        run: |
          git add nightly-watch.lock || true
          [ ! -d observations ] || git add observations
          git diff --cached --quiet || git -c user.name=nightly-watch -c user.email=nightly-watch@example.org commit -m "Record the night of $(date -u +%F)"
          git push
      - name: Raise the alarm
        if: always()
        run: qplumb history nightly-watch.hcl --out trends --exit-code > history.txt
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: trends
          path: |
            trends
            history.txt
