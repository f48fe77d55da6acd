# nooelint: oelint.var.mandatoryvar.HOMEPAGE,oelint.var.suggestedvar.BUGTRACKER,oelint.var.bbclassextend
# The project has no public address, and is of no use on the build host.

SUMMARY = "D-Bus service for LEDs and their driver chips"
DESCRIPTION = "catled drives LEDs from userspace, over GPIO, I2C and SPI, and puts them on the \
               system bus. This is the sandboxed service, the catledctl command and the Python \
               modules."
SECTION = "base"
CVE_PRODUCT = "catled"
LICENSE = "MIT"
LIC_FILES_CHKSUM = "file://LICENSE;md5=378e32cf9fc2ef4d67963922d94a79f6"

# The source is the checkout that this layer is part of.
# nooelint: oelint.vars.fileextrapaths,oelint.vars.outofcontext
FILESEXTRAPATHS:prepend := "${THISDIR}/../../../../..:"
# Unpacked under ${BP}, the files are where each release looks for them by default.
SRC_URI = "\
    file://LICENSE;subdir=${BP} \
    file://daemon;subdir=${BP} \
    file://dbus;subdir=${BP} \
    file://hal;subdir=${BP} \
    file://packaging;subdir=${BP} \
    file://systemd;subdir=${BP} \
"

inherit features_check python3native systemd useradd

REQUIRED_DISTRO_FEATURES = "systemd"

PACKAGECONFIG ??= "${@bb.utils.filter('DISTRO_FEATURES', 'polkit', d)}"
PACKAGECONFIG[polkit] = ",,,polkit"

SYSTEMD_SERVICE:${PN} = "catled.service"

# As in catled.sysusers, which comes too late for a read-only root.
USERADD_PACKAGES = "${PN}"
USERADD_PARAM:${PN} = "--system --user-group --no-create-home --home-dir / \
                       --shell ${base_sbindir}/nologin --comment 'LED driver service' catled"

do_configure[noexec] = "1"
do_compile[noexec] = "1"

do_install() {
    oe_runmake -C ${S} -f packaging/rules.mk install \
        DESTDIR=${D} \
        PREFIX=${prefix} \
        BINDIR=${bindir} \
        DATADIR=${datadir} \
        PYTHON_DIR=${PYTHON_SITEPACKAGES_DIR} \
        TARGET_PYTHON=${bindir}/python3 \
        SYSTEMD_DIR=${systemd_unitdir} \
        SYSUSERS_DIR=${nonarch_libdir}/sysusers.d \
        UDEV_RULES_DIR=${nonarch_base_libdir}/udev/rules.d

    # The sandbox lets the daemon write no bytecode, and without it every start is slow.
    ${PYTHON} -m compileall -q -s ${D} -p / ${D}${PYTHON_SITEPACKAGES_DIR}
}

PACKAGE_BEFORE_PN += "${PN}-completion"

FILES:${PN} += "\
    ${PYTHON_SITEPACKAGES_DIR} \
    ${datadir}/dbus-1 \
    ${datadir}/polkit-1 \
    ${nonarch_libdir}/sysusers.d \
    ${systemd_unitdir} \
"
FILES:${PN}-completion += "${datadir}/bash-completion ${datadir}/zsh"

# The standard library's packages are those that catled or its libraries import.
# The udev rules need `find -exec +`, which BusyBox can be built without.
RDEPENDS:${PN} += "\
    ${VIRTUAL-RUNTIME_dbus} \
    findutils \
    python3-asyncio \
    python3-compression \
    python3-core \
    python3-ctypes \
    python3-datetime \
    python3-dbus-next \
    python3-difflib \
    python3-fcntl \
    python3-html \
    python3-image \
    python3-io \
    python3-json \
    python3-logging \
    python3-math \
    python3-mmap \
    python3-netclient \
    python3-numbers \
    python3-periphery \
    python3-pyudev \
    python3-shell \
    python3-stringold \
    python3-syslog \
    python3-systemd \
    python3-terminal \
    python3-threading \
    python3-tomllib \
    python3-unixadmin \
    python3-xml \
    python3-zoneinfo \
    udev \
"
RRECOMMENDS:${PN} += "python3-rich"

VIRTUAL-RUNTIME_dbus ??= "dbus"
