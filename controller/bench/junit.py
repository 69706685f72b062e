"""Results as JUnit XML, which CI servers read."""

from collections.abc import Sequence
from xml.etree import ElementTree

from controller.bench.runner import Result
from controller.text import printable


def junit(results: Sequence[Result]) -> bytes:
    """Every text goes through `printable`, which also removes all that XML cannot hold."""
    totals = {
        "name": "lineclear",
        "tests": str(len(results)),
        "failures": str(sum(result.fault is not None for result in results)),
        "errors": "0",
        "time": f"{sum(result.seconds for result in results):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals)
    for result in results:
        file = printable(str(result.path))
        case = ElementTree.SubElement(
            suite, "testcase", classname="lineclear", name=file, file=file, time=f"{result.seconds:.3f}"
        )
        if result.times:
            properties = ElementTree.SubElement(case, "properties")
            for each in result.times:
                name = printable(f"line {each.line}: {each.step}")
                ElementTree.SubElement(properties, "property", name=name, value=f"{each.seconds:.3f}")
        if fault := result.fault:
            message = printable(f"{result.path}:{fault.line}: expected {fault.expected}; found {fault.found}")
            ElementTree.SubElement(case, "failure", message=message).text = "\n".join(result.explanation())
    ElementTree.indent(root)
    document: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return document + b"\n"
