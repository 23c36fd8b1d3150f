import pytest

from alprd.vision.evaluation.labels import Label, read_labels

PLAIN = "file,x,y,w,h,text,region\na.jpg,1.5,2,30,10,MUAB12,de\nb.jpg,,,,,0123,\nc.jpg,,,,,,\n"


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace("30", "3.00E+01").encode(),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace("\n", "\r").encode(),
        PLAIN.replace(",", ";").replace("1.5", "1,5").replace("\n", "\r\n").encode(),
        ("My plates\n\n" + PLAIN.replace("text", "Text").replace(",", " , ") + ",,,\n").encode(),
        PLAIN.replace("MUAB12,de", '"mü-ab 12",DE').encode(),
    ],
)
def test_files_as_spreadsheets_save_them_read_alike(tmp_path, data):
    (tmp_path / "labels.csv").write_bytes(data)
    assert read_labels(tmp_path) == {
        "a.jpg": [Label("MUAB12", (1.5, 2, 30, 10), "de")],
        "b.jpg": [Label("0123", None, "")],
        "c.jpg": [],
    }


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"name,plate\n", ":1: expected a header"),
        (b"file,text\n", "lists no files"),
        (b"file,text\na.jpg,1.20E+04\n", ":2: .*turned into a number"),
        (b"file,text\na.jpg,AB,12\n", ":2: 3 values"),
        (b"file,text\na.jpg,M\xc91\n", ":2: not Unicode"),
        (b"file,x,y,w,h,text\na.jpg,1,2,,4,AB\n", ":2: x, y, w and h"),
        (b"file;x;y;w;h;text\na.jpg;1;2;1.440;4;AB\n", ":2: .*thousands or a fraction"),
        ("file,text\na.jpg,AB\u041612\n".encode(), ":2: .*only Latin letters"),
        (b"file,x,y,w,h,text\na.jpg,1,2,0,4,AB\n", ":2: w and h"),
    ],
)
def test_a_fault_names_its_line(tmp_path, data, words):
    (tmp_path / "labels.csv").write_bytes(data)
    with pytest.raises(ValueError, match=words):
        read_labels(tmp_path)


def test_a_code_page_is_taken_only_where_the_files_bear_it_out(tmp_path):
    (tmp_path / "labels.csv").write_bytes("file;text\r\ncafé.jpg;TÜ AB 12\r\n".encode("cp1252"))
    with pytest.raises(ValueError, match="2: not Unicode"):
        read_labels(tmp_path)
    (tmp_path / "café.jpg").touch()
    assert read_labels(tmp_path)["café.jpg"][0].text == "TUAB12"
