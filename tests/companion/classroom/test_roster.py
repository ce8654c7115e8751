"""Class lists as spreadsheets and course systems save them."""

import openpyxl
import pytest

from fora.companion.classroom._roster import read_roster

CLASS = {"007": "Élève A", "s002": "Student B"}
MOODLE = "First name,Surname,ID number,Username\nÉlève,A,,007\nStudent,B,,s002\n"
CANVAS = (
    "Student,ID,SIS User ID,Section\n    Points Possible,,,\n"
    'Élève A,51,007,1\nStudent B,52,s002,1\n"Student, Test",53,,1\n'
)


def read(tmp_path, content, *options):
    path = tmp_path / "roster.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_roster(path, *options).names


@pytest.mark.parametrize(
    "content",
    [
        "id,name\n007,Élève A\ns002,Student B",
        "\ufeffStudent ID;Full Name\r\n007;Élève A\r\n;\r\n s002 ; Student  B\r\n",
        "Matrikelnummer;Vorname;Name\n007;Élève;A\ns002;Student;B\n".encode("cp1252"),
        "Last Name\tFirst Name\tUsername\nA\tÉlève\t007\nB\tStudent\ts002\n".encode("utf-16"),
        "Class list\nStudent,all\n\nNom,Prénom,Numéro étudiant\nA,Élève,007\nB,Student,s002\n",
        "OrgDefinedId,Name\n#007,E\u0301le\u0300ve A\n#s002,Student B\n",
        'Student #,Name\n="007",Élève A\nStudent #,Name\ns002,Student B\n',
        "student,name\n007,Élève A\ns002,Student B",
        MOODLE,
        "Note,SIS User ID,Student,Lab\nx,,,Manual Posting\nx,,Points Possible,5\n"
        ",007,Élève A,\n,s002,Student B,\n",
        CANVAS,
        "LastName,FirstName,ID,SIS User ID,Section\nPoints Possible\nA,Élève,1,007,x\n"
        "B,Student,2,s002,x\nStudent,Test,3,,x\n",
        "Student,ID,Section\n,,Manual Posting\nÉlève A,007,x\nStudent B,s002,x\n"
        '"Student, Test",9,x',
        "Last Name,First Name,Email Address,Quiz\n,,Points,20\nA,Élève,007,\nB,Student,s002,\n",
        "Name,Username,Student ID\nÉlève A,a,007\nStudent B,b,s002\nProf,p_previewuser,\n",
        "Name,ID number,Email address\nÉlève A,007,a@example.org\nStudent B,,s002\n",
    ],
)
def test_the_same_class_is_read_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == CLASS


def test_the_id_column_can_be_chosen(tmp_path):
    content = "ID,Name,Mail box\n1,Test Student,o'b@example.org"
    assert read(tmp_path, content, "mail box") == {"o'b@example.org": "Test Student"}
    with pytest.raises(ValueError, match="has no column 'Login'"):
        read(tmp_path, content, "Login")


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in [("ID", "Name"), *CLASS.items(), (12345678, "Student C")]:
        book.active.append(row)
    book.save(tmp_path / "roster.xlsx")
    assert read_roster(tmp_path / "roster.xlsx").names == CLASS | {"12345678": "Student C"}


@pytest.mark.parametrize(
    ("content", "why"),
    [
        ("", "no column of student ids"),
        ("name\nStudent A", "no column of student ids"),
        ("id,name\n", "no students"),
        ("id\ns001\ns002\nS001", "line 4: the id 'S001' is a duplicate of line 2"),
        ("id\n\u00e9\ne\u0301", "duplicate"),
        ("id,name\ns001,A\n,B", "line 3: the column 'id' is empty"),
        ("name,id\nA, Student,s001", "line 2: the row has more cells"),
        ("id\n1.23457E+11", "a spreadsheet has rounded"),
        ("id\n" + "\n".join(map(str, range(6000))), "limit of 5,000"),
    ],
    ids=lambda value: value[:25],
)
def test_a_faulty_roster_is_refused_with_its_line(tmp_path, content, why):
    with pytest.raises(ValueError, match=why):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "student", ["..", ".", "../x", "a/b", "a\\b", "/etc", "C:x", "*", "a[1]", "=1", "NUL", "x" * 81]
)
def test_an_id_cannot_point_outside_its_folder(tmp_path, student):
    with pytest.raises(ValueError, match="cannot name a folder"):
        read(tmp_path, f"id,name\n{student},Student A")
