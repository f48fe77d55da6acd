# Installing, and the Debian package. docs/images.md explains the variables.

# The bus and polkit look for their files under /usr only.
PREFIX ?= /usr
BINDIR ?= $(PREFIX)/bin
DATADIR ?= $(PREFIX)/share
SYSTEMD_DIR ?= $(PREFIX)/lib/systemd
SYSUSERS_DIR ?= $(PREFIX)/lib/sysusers.d
UDEV_RULES_DIR ?= $(PREFIX)/lib/udev/rules.d
ZSH_DIR ?= $(DATADIR)/zsh/site-functions
TARGET_PYTHON ?= /usr/bin/python3
PYTHON_DIR ?= $(shell $(TARGET_PYTHON) -c 'import sysconfig as s; \
	scheme = "deb_system" if "deb_system" in s.get_scheme_names() else "posix_prefix"; \
	print(s.get_path("purelib", scheme, {"base": "$(PREFIX)"}))')

VERSION := $(shell sed -n 's/^__version__ = "\(.*\)"/\1/p' daemon/catled/__init__.py)
DEB := dist/catled_$(VERSION)_all.deb

# $(call install_as,SOURCE,TARGET[,SED_SCRIPT[,MODE]])
# It uses no pipe, as Yocto's pseudo before 1.9.3 cannot install from /dev/stdin.
install_as = install -D -m $(or $(4),644) $(1) "$(DESTDIR)$(strip $(2))" && \
	sed '$(3)' $(1) >"$(DESTDIR)$(strip $(2))"
install_command = $(call install_as,packaging/launcher.in,$(BINDIR)/$(1), \
	s|@PYTHON@|$(TARGET_PYTHON)|; s|@MODULE@|$(2)|,755)

.PHONY: install install-python install-data deb

install: install-python install-data

install-python:
	$(if $(PYTHON_DIR),,$(error $(TARGET_PYTHON) does not run here: set PYTHON_DIR))
	find daemon/catled dbus/catled_dbus hal/catled_hal -name __pycache__ -prune -o -type f -print | \
	while read -r file; do \
		install -D -m 644 "$$file" "$(DESTDIR)$(PYTHON_DIR)/$${file#*/}" || exit; \
	done
	$(call install_command,catledd,catled.main)
	$(call install_command,catledctl,catled.ctl.main)
	$(call install_command,catled-activity,catled.activity.main)

install-data:
	install -d "$(DESTDIR)/etc/catled/conf.d"
	for unit in $(notdir $(wildcard systemd/*.service)); do \
		$(call install_as,systemd/$$unit,$(SYSTEMD_DIR)/system/$$unit,s|/usr/bin/|$(BINDIR)/|) \
			|| exit; \
	done
	install -D -m 644 systemd/*.target systemd/*.timer -t "$(DESTDIR)$(SYSTEMD_DIR)/system"
	install -D -m 644 systemd/catled.preset "$(DESTDIR)$(SYSTEMD_DIR)/system-preset/80-catled.preset"
	install -D -m 644 systemd/catled.sysusers "$(DESTDIR)$(SYSUSERS_DIR)/catled.conf"
	install -D -m 644 systemd/catled.catalog -t "$(DESTDIR)$(SYSTEMD_DIR)/catalog"
	install -D -m 644 systemd/60-catled.rules -t "$(DESTDIR)$(UDEV_RULES_DIR)"
	install -D -m 644 dbus/org.catled1.conf -t "$(DESTDIR)$(DATADIR)/dbus-1/system.d"
	install -D -m 644 dbus/org.catled1.service -t "$(DESTDIR)$(DATADIR)/dbus-1/system-services"
	install -D -m 644 dbus/catled_dbus/org.catled1.xml -t "$(DESTDIR)$(DATADIR)/dbus-1/interfaces"
	install -D -m 644 dbus/org.catled1.policy -t "$(DESTDIR)$(DATADIR)/polkit-1/actions"
	install -D -m 644 packaging/man/*.1 -t "$(DESTDIR)$(DATADIR)/man/man1"
	install -D -m 644 packaging/man/*.5 -t "$(DESTDIR)$(DATADIR)/man/man5"
	install -D -m 644 packaging/man/*.8 -t "$(DESTDIR)$(DATADIR)/man/man8"
	install -D -m 644 packaging/completions/catledctl.bash \
		"$(DESTDIR)$(DATADIR)/bash-completion/completions/catledctl"
	install -D -m 644 packaging/completions/_catledctl -t "$(DESTDIR)$(ZSH_DIR)"
	install -D -m 644 packaging/examples/*.toml -t "$(DESTDIR)$(DATADIR)/doc/catled/examples"
	install -D -m 644 packaging/examples/products/*.toml \
		-t "$(DESTDIR)$(DATADIR)/doc/catled/examples/products"

deb:
	packaging/build-deb $(dir $(DEB))
