name: tagheap audit
description: Audits an allocator, and fails on a finding that has not been accepted.
inputs:
  args:
    description: The allocator's files and tagheap-audit's options, quoted as in a shell
    required: true
  known:
    description: An earlier report.json, whose findings are accepted. By default audit-known.json, if there is one.
    default: ""
  seconds:
    description: How long to search
    default: "60"
  name:
    description: Tells two audits of one repository apart
    default: heap
  sarif:
    description: "Whether to show findings in the pull request. The job then needs `security-events: write`, and in a private repository `actions: read`."
    default: "true"
runs:
  using: composite
  steps:
    - uses: actions/cache/restore@v4
      with:
        path: .tagheap/corpus
        key: tagheap-${{ inputs.name }}-${{ github.run_id }}-${{ github.run_attempt }}
        restore-keys: tagheap-${{ inputs.name }}-
    - shell: bash
      env:
        TAGHEAP_ARGS: ${{ inputs.args }}
        TAGHEAP_KNOWN: ${{ inputs.known }}
        TAGHEAP_SECONDS: ${{ inputs.seconds }}
      run: '"$GITHUB_ACTION_PATH/gate.sh"'
    - if: always() && hashFiles('.tagheap/corpus/**') != ''
      uses: actions/cache/save@v4
      with:
        path: .tagheap/corpus
        key: tagheap-${{ inputs.name }}-${{ github.run_id }}-${{ github.run_attempt }}
    - if: always() && hashFiles('audit-report/report.json') != ''
      uses: actions/upload-artifact@v4
      with:
        name: tagheap-${{ inputs.name }}
        path: audit-report
        overwrite: true
    - if: always() && inputs.sarif == 'true' && hashFiles('audit-report/report.sarif') != ''
      uses: github/codeql-action/upload-sarif@v4
      with:
        sarif_file: audit-report/report.sarif
        category: tagheap-${{ inputs.name }}
