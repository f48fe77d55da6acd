# For the bbappend of a kernel that takes configuration fragments.
FILESEXTRAPATHS:prepend := "${THISDIR}/../../../../kernel:"
SRC_URI += "file://catled.cfg"
