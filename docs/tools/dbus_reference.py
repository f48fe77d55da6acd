"""Print the D-Bus reference, from the interface XML and its comments."""

from xml.etree import ElementTree

from catled_dbus.interfaces import XML_FILE, access_of, emits_changed

HEAD = """# D-Bus reference

<!-- Written by `make docs` from dbus/catled_dbus/org.catled1.xml: edit that. -->

[The D-Bus API](dbus.md) explains the states, replies and errors of `org.catled1`. Anyone may call a
method that is marked `read`. One marked `control` needs [permission](install.md#who-may-do-what) to
change LEDs, as does writing a property, and `admin` is for root and the group `catled`. A property
is read-only and signals its changes, unless it is marked."""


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


def method_cells(method):
    return call(method), access_of(method).value


def property_cells(prop):
    marks = ["writable"] if prop.get("access") == "readwrite" else []
    marks += {"const": ["constant"], "false": ["no signal"]}.get(emits_changed(prop), [])
    return (", ".join([f"`{prop.get('name')}: {prop.get('type')}`", *marks]),)


TABLES = {
    "method": (("Method", "Who"), method_cells),
    "signal": (("Signal",), lambda signal: (call(signal),)),
    "property": (("Property",), property_cells),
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
