# A GitHub Actions workflow that tests a device every night. Save it as .github/workflows/acceptance.yml.
name: acceptance
on:
  schedule:
    - cron: "17 3 * * *"
concurrency: acceptance
permissions:
  contents: write
jobs:
  device:
    runs-on: self-hosted # a machine with qplumb on its PATH
    steps:
      - uses: actions/checkout@v4
      - name: Run
        env:
          QISKIT_IBM_TOKEN: ${{ secrets.QISKIT_IBM_TOKEN }}
          QISKIT_IBM_INSTANCE: ${{ secrets.QISKIT_IBM_INSTANCE }}
        # A new take buys new data; running again on the same day buys none.
        run: qplumb run acceptance.hcl --var provider=ibm --var backend=hardware --var take=$(date +%F) --refresh --yes
      - name: Keep what was paid for, also after a failure
        if: always()
        run: |
          qplumb diff acceptance.hcl || true
          git add --ignore-errors observations '*.lock' || git add observations
          git -c user.name=acceptance -c user.email=acceptance@example.org commit -m "Record the run of $(date +%F)"
          git push
