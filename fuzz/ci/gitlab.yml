# The audit as a GitLab job. Include this file, extend `.tagheap-audit`, and set TAGHEAP_ARGS. gate.sh lists the other
# settings. TAGHEAP_DIR is where your repository has tagheap, as a submodule or a copy.
.tagheap-audit:
  image: debian:12
  variables:
    GIT_SUBMODULE_STRATEGY: normal
    TAGHEAP_DIR: tagheap
  script:
    - '"$TAGHEAP_DIR/fuzz/ci/gate.sh"'
  cache:
    key: tagheap-$CI_JOB_NAME_SLUG
    paths: [.tagheap/corpus]
    when: always
  artifacts:
    when: always
    paths: [audit-report]
    reports:
      junit: audit-report/junit.xml
