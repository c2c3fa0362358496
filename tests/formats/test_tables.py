import pytest

import optnet
from tests.helpers import errors_of

SITES = 'use rmsa\nnetwork { 1 -- NA: 5 km; NA -- "Łódź": 5 km }\n'


@pytest.fixture
def read(tmp_path):
    def read(section, content, options="", how=optnet.loads):
        (tmp_path / "t.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        start = SITES if section == "traffic" else "use rsa\n"
        return how(f'{start}{section} {{ load "t.csv"{options} }}', folder=tmp_path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "source,target,length_km\n1,Zürich,1200.5\n",
        "\ufeffFrom;To;Length (km)\r\n1;Zürich;1.200,5\r\n",
        'Links of 2026\n\nNode A\tNode Z\tDistance [m]\n 1.0 \tZu\u0308rich\t"1 200 500"\n\n',
        'src,dst,length\n1,Zürich,"1,200.5 km"\n,,\n',
        "ORIGIN|DESTINATION|km\n1|Zürich|1.2005e3",
        "source,target,km\n1,Zürich,1200.5\n".encode("utf-16"),
    ],
)
def test_links_as_people_save_them(read, content):
    (link,) = read("network", content).network.links
    assert (link.source, link.target, link.length) == ("1", "Zürich", 1200.5)


def test_a_code_page_is_read_with_a_warning(read):
    with pytest.warns(optnet.InputWarning, match="Windows-1252"):
        assert read("network", "from,to\nKöln,b".encode("cp1252")).network.nodes[0].name == "Köln"


def test_a_missing_length_is_not_zero(read):
    links = read("network", "from,to,km,Duct ID\na,b,0,7\nb,c,,x").network.links
    assert [(link.length, link.attributes["duct_id"]) for link in links] == [(0, 7), (None, "x")]


def test_rows_that_all_have_a_reverse_are_fibres(read):
    content = "from,to,km\na,b,50\na,b,500\nb,a,500\nb,a,50\n"
    assert [link.length for link in read("network", content).network.links] == [50, 500]
    assert len(read("network", content, ": rows = links").network.links) == 4
    with pytest.warns(optnet.InputWarning, match="parallel"):
        assert len(read("network", content + "b,c,1").network.links) == 5
    links = read("network", content + "b,c,1", ": rows = fibres").network.links
    assert [link.two_way for link in links] == [True, True, False]


def test_a_table_of_nodes(read):
    (node,) = read("network", "City;Latitude;Longitude\nOslo;59,91;10,75").network.nodes
    assert (node.name, node.lat, node.lon) == ("Oslo", 59.91, 10.75)


def test_demands(read):
    content = (
        "id,From,To,Rate [Tb/s],Count,Bidirectional,Max reach\n"
        "x,1.0,na,0.1,2,yes,\ny,NA,łódź,400 Gbps,,no,80\nz,1,1,0,,,"
    )
    assert [
        (d.name, d.target, d.rate, d.two_way, d.reach) for d in read("traffic", content).demands
    ] == [
        ("x", "NA", 100, True, None),
        ("x#2", "NA", 100, True, None),
        ("y", "Łódź", 400, False, 80),
    ]


def test_a_matrix_with_unit_or_each(read):
    content = ",NA,1\n1,2,0\nNA,-,3\n"
    scaled = read("traffic", content, ": unit = 10 Gbps").demands
    assert [(d.source, d.target, d.rate) for d in scaled] == [("1", "NA", 20), ("NA", "1", 30)]
    assert [d.slots for d in read("traffic", content, ": each = 4 slots").demands] == [4] * 5
    assert "have no unit" in read("traffic", content, how=errors_of)[0].cause


@pytest.mark.parametrize(
    ("section", "content", "line", "words"),
    [
        ("network", "from;to;km\na;b;1,234", 2, "may be 1.234 or 1234"),
        ("network", "from,to,km\na,b,5\nb,c,far", 3, "not a number"),
        ("network", "from,to,km\na,b,1,5", 2, "4 cells"),
        ("network", "from,to,length (dB)\na,b,5", 2, "cannot be in 'dB'"),
        ("network", "from,to,km,length\na,b,5,6", 1, "two columns"),
        ("network", "from,to\na,a", 2, "itself"),
        ("network", "from,to\nKöln,a\na,".encode() + b"\xe9", 3, "not UTF-8"),
        ("network", 'from,to\na,"b\nc,d\n', 2, "never closed"),
        ("network", "a1,b1,5\nb1,c1,6", 1, "no header"),
        ("traffic", "from,to,slots\n1,Lodź,2", 2, "did you mean 'Łódź'"),
        ("traffic", "from,to,slots\n1,NA,", 2, "no size"),
        ("traffic", "from,to,slots\n1,NA,-2", 2, "at least 1"),
        ("traffic", "from,to,slots\n1,NA,2.5", 2, "slots"),
        ("traffic", "from,to,slots,count\n1,NA,2,1e12", 2, "limit"),
    ],
)
def test_a_bad_row_is_named(read, section, content, line, words):
    (message,) = read(section, content, how=errors_of)
    assert message.span.source.name.endswith("t.csv")
    assert message.span.line == line
    assert words in message.cause + message.fix


def test_a_size_is_never_dropped_in_silence(read):
    assert read("traffic", "from,to,Demand (Gbps)\n1,NA,400").demands[0].rate == 400
    content = "from,to,demand\n1,NA,40"
    assert "no values" in read("traffic", content, ": unit = 10 Gbps", how=errors_of)[0].cause
    with pytest.warns(optnet.InputWarning, match="no column gives a size"):
        read("traffic", content)
