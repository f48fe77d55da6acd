"""This package has the D-Bus objects. Each member of org.catled1.xml is an attribute of one."""
