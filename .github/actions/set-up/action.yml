name: Set up
description: What the Makefile needs in a container

runs:
  using: composite
  steps:
    - uses: mamba-org/setup-micromamba@v2
      with:
        init-shell: none
        generate-run-shell: false
        micromamba-binary-path: /usr/local/bin/micromamba
    # The checkout belongs to the runner's user, and the container's is root.
    - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      shell: sh
