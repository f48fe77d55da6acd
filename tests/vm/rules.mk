# The package on a real kernel. See docs/contributing/vm-tests.md.

ARCH = amd64
VM_SUITE ?= bookworm
VM_ARGS ?=

.PHONY: test-vm

test-vm: deb
	VM_ARCH=$(ARCH) tests/vm/run-tests $(VM_SUITE) $(DEB) $(VM_ARGS)
