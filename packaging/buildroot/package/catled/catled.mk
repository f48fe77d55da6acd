################################################################################
#
# catled
#
################################################################################

CATLED_VERSION = 0.3.0
# The checkout that this tree is part of, less what builds have left in it.
CATLED_SITE = $(BR2_EXTERNAL_CATLED_PATH)/../..
CATLED_SITE_METHOD = local
CATLED_OVERRIDE_SRCDIR_RSYNC_EXCLUSIONS = \
	$(addprefix --include=/,LICENSE daemon dbus hal packaging systemd) \
	--exclude='/*'
CATLED_LICENSE = MIT
CATLED_LICENSE_FILES = LICENSE
CATLED_DEPENDENCIES = python3

# As in catled.sysusers, which comes too late for a read-only root.
define CATLED_USERS
	catled -1 catled -1 * - - - LED driver service
endef

# systemd cannot make this on a root that is read-only.
define CATLED_PERMISSIONS
	/var/lib/catled d 750 catled catled - - - - -
endef

# Buildroot itself compiles the modules and enables the unit.
define CATLED_INSTALL_TARGET_CMDS
	$(TARGET_MAKE_ENV) $(MAKE) -C $(@D) -f packaging/rules.mk install \
		DESTDIR=$(TARGET_DIR) \
		PREFIX=/usr \
		PYTHON_DIR=/usr/lib/python$(PYTHON3_VERSION_MAJOR)/site-packages
endef

$(eval $(generic-package))
