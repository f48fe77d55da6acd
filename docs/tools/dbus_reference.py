"""Print the D-Bus reference, from the interface XML and its comments."""

from xml.etree import ElementTree

from catled_dbus.interfaces import XML_FILE, Access, access_of, emits_changed

HEAD = """# D-Bus reference

<!-- Written by `make docs` from dbus/catled_dbus/org.catled1.xml: edit that. -->

The name is `org.catled1`. [The D-Bus API](dbus.md) explains states, holds and errors. Anyone may
read a property, and writing one is a change. Each signals its changes, unless it is marked."""

WHO = {
    Access.READ: "anyone",
    Access.CONTROL: "root, the group, polkit",
    Access.ADMIN: "root, the group",
}


def documented(parent):
    """Each child element, with the comment before it."""
    comment = ""
    for child in parent:
        if child.tag is ElementTree.Comment:
            comment = " ".join(child.text.split())
        else:
            yield child, comment
            comment = ""


def arguments(member, direction):
    chosen = (each for each in member.iterfind("arg") if each.get("direction", "in") == direction)
    return ", ".join(f"{each.get('name')}: {each.get('type')}" for each in chosen)


def call(member):
    result = arguments(member, "out")
    return f"`{member.get('name')}({arguments(member, 'in')}){result and ' → '}{result}`"


def property_cells(prop):
    access = "writable" if prop.get("access") == "readwrite" else "read-only"
    return (
        f"`{prop.get('name')}`",
        f"`{prop.get('type')}`",
        {"const": "constant", "false": f"{access}, no signal"}.get(emits_changed(prop), access),
    )


TABLES = {
    "method": (("Method", "Who"), lambda method: (call(method), WHO[access_of(method)])),
    "signal": (("Signal",), lambda signal: (call(signal),)),
    "property": (("Property", "Type", "Access"), property_cells),
}


def main():
    parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    print(HEAD)
    for interface, about in documented(ElementTree.parse(XML_FILE, parser).getroot()):
        print(f"\n## {interface.get('name')}\n\n{about}")
        for tag, (titles, cells) in TABLES.items():
            members = [(each, text) for each, text in documented(interface) if each.tag == tag]
            if members:
                print(f"\n| {' | '.join(titles)} | |\n{'|---' * len(titles)}|---|")
            for member, text in members:
                print(f"| {' | '.join(cells(member))} | {text} |")


if __name__ == "__main__":
    main()
