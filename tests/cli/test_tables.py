from alprd.cli.tables import print_aligned


def test_columns_line_up_and_no_cell_is_cut_or_taken_for_markup(capsys):
    long = "x" * 300
    print_aligned([("  [red]a", "1.00", ""), ("東京", "12.00", long), ("b\nc", "", "")], right=[1])
    assert capsys.readouterr().out.splitlines() == [
        "  [red]a   1.00",
        f"東京      12.00  {long}",
        "b c",
    ]
