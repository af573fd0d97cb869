//! Orbits from CSV files.

use super::*;

pub fn read_table(bytes: impl AsRef<[u8]>) -> Result<Job, JobError> {
    load_with(bytes, "orbits_csv: orbits.csv")
}

fn read_with(table: &str, settings: &str) -> Result<Job, JobError> {
    load_with(table, format!("orbits_csv: {{file: orbits.csv, {settings}}}"))
}

#[track_caller]
fn assert_reads(table: &str, settings: &str, expected: &[Orbit], note: &str) {
    let job = read_with(table, settings).unwrap_or_else(|error| panic!("{table}\n{error}"));
    assert_eq!(orbits(&job), expected, "{table}");
    let notes = job.notes.join("\n");
    assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{table}\n{notes}");
}

#[test]
fn the_direction_is_read_under_every_usual_name() {
    for header in [
        "a,p,e,xI",
        "a,p0,e0,x0",
        "a,p0,e0,xI0",
        "spin,p_0,ecc,x_I",
        "A,P,ECC,X",
        "a/M,$p_0$,$e_0$,cos(I)",
        "a*,semi-latus rectum,eccentricity,cos_theta_inc",
        "a,p,e,cos inclination",
    ] {
        assert_reads(&format!("{header}\n0.9,12,0.2,-1"), "", &[orbit(-0.9, 12.0, 0.2)], "");
    }
}

#[test]
fn what_may_be_an_inclination_is_refused_until_the_job_says_otherwise() {
    for heading in [
        "iota",
        "ι",
        "inc",
        "incl_deg",
        "Inclination (rad)",
        "I",
        "i",
        "theta_inc",
        "θ_min",
        "y",
        "cos_iota",
        "z_max",
        "x_final",
        "xIni",
        "incAngle",
        "orbit_inc",
        "polar_angle",
        "th_min",
        "sin^2(i)",
        "zMax^2",
        "Q",
        "is_prograde",
        "direction",
        "s",
        "",
    ] {
        let table = format!("a,p,e,{heading}\n0.9,12,0.2,-1");
        assert_refused(read_table(&table), "`orbits_csv: {file: orbits.csv, columns: [a, p, e, ignore]}`");
        assert_reads(&table, "columns: [a, p, e, ignore]", &[orbit(0.9, 12.0, 0.2)], "");
    }
    for (table, cause) in [
        ("a,p,e,iota\n0.9,12,0.2,0", "may give the inclination"),
        ("a,p,e,x,iota\n0.9,12,0.2,1,0.5", "may give the inclination"),
        ("a,p,e,x,xI\n0.9,12,0.2,1,-1", "more than one column"),
        ("a,p,e,Lz\n0.9,12,0.2,-4.3", "marks a retrograde orbit"),
        ("a,p,e,kind\n0.9,12,0.2,Retrograde", "marks a retrograde orbit"),
    ] {
        assert_refused(read_table(table), cause);
    }
}

#[test]
fn whatever_is_passed_over_is_named_in_a_note() {
    let both = [orbit(0.9, 10.0, 0.2), orbit(0.5, 12.0, 0.3)];
    for (table, note) in [
        ("label,a,p,e,cost\nA,0.9,10,0.2,1\nB,0.5,12,0.3,2", "ignored the columns `label`, `cost`"),
        ("a,p,e,n,include,dir\n0.9,10,0.2,1,yes,runs\n0.5,12,0.3,-1,no,runs", "`n`, `include`, `dir`"),
        ("i,a,p,e,Q\n0,0.9,10,0.2,0\n1,0.5,12,0.3,0", "ignored the columns `i`, `Q`"),
        ("a,p,e,x,theta\n0.9,10,0.2,1,1.5708\n0.5,12,0.3,1,1.5708", "ignored the column `theta`"),
        ("\ta\tp\te\tnote\n0\t0.9\t10\t0.2\n1\t0.5\t12\t0.3", "ignored the columns number 1, `note`"),
        ("label,a,p,e\nA,0.9,10,0.2\n#B,0,8,0\n %,\"C,0,9,0\nD,0.5,12,0.3", "commented out on line 3, 4"),
        ("# x = -1\na,p,e\n0.9,10,0.2\n0.5,12,0.3", "ignored line 1 above the table, `# x = -1`"),
        ("0,8,0\na,p,e\n0.9,10,0.2\n0.5,12,0.3", "ignored line 1"),
        ("a,p,e,x\n0.9,10,0.2,1\n0.5,12,0.3,", "x = 1 where it is left empty, on line 3"),
        ("a,p,E\n0.9,10,0.2\n0.5,12,0.3", "read the column `E` as the eccentricity"),
        ("a,p,E,ecc\n0.9,10,0.95,0.2\n0.5,12,0.96,0.3", "ignored the column `E`"),
    ] {
        assert_reads(table, "", &both, note);
    }
}

#[test]
fn an_energy_is_never_taken_for_the_eccentricity() {
    for table in ["a,p,E\n0.9,6,0.9226", "A,P,E\n0.9,6,0.92", "a,p0,E0\n0.99,2,0.78\n0.99,1,0"] {
        assert_refused(read_table(table), "is ambiguous: it may be the energy");
    }
    assert_reads("a,p,E\n0.9,6,0.9226", "columns: [a, p, e]", &[orbit(0.9, 6.0, 0.9226)], "");
    assert_reads("a,p,E\n0.9,6,0.9226", "e: 0", &[orbit(0.9, 6.0, 0.0)], "`E`");
}

#[test]
fn tables_are_read_as_other_programs_write_them() {
    for table in [
        "# a p e\n9.000000000000000000e-01 1.0e+01 2.5e-01\n-0.5 12 0.0012\n",
        "# Values of a p e for the survey\n# a p e\n0.9 10 0.25\n# a p e\n-0.5 12 0.0012 # wide\n",
        "# a p e\n0.9,10,0.25\n-0.5,12,0.0012",
        "# a,p,e\n0.9 10 0.25\n-0.5 12 0.0012",
        "#\ta\tp\te\n0.9\t10\t0.25\n-0.5\t12\t0.0012",
        "% columns: e p a\n0.25 10 0.9\n0.0012 12 -0.5",
        "   a     p (M)   e\n----  ------  ------\n 0.9      10    0.25\n-0.5      12  0.0012",
        "a\t\tp\te\n0.9\t\t10\t0.25\n-0.5\t12\t\t0.0012",
        "a p e\n0,9 10 0,25\n-0,5 12 0,0012",
        "| a | p | e |\n|---|---|--:|\n| 0.9 | 10 | 0.25 |\n| -0.5 | 12 | 0.0012 |",
        "a,p,e\n0.9`32.,10`,0.25``20\n-1/2,12,1.2*^-3",
        "a\tp\te\n9/10\t1.`16.*^1\t1/4\n-0.5\t12\t1.2*10^-3",
        "a,p,e\nM,M,-\n0.9,10,0.25\n-0.5,12,0.0012",
        "a;p;e\n;[GM/c^2];\n0,9;10;0,25\n-0,5;12;0,0012",
        "a p e\n[1] [M] [1]\n0.9 10 0.25\n-0.5 12 0.0012",
        "#a #p #e\n0.9 10 0.25\n-0.5 12 0.0012",
        "! 1:a 2:p 3:e\n0.9 10 0.25\n-0.5 12 0.0012",
        "# a,e,p\na,p,e\n0.9,10,0.25\n-0.5,12,0.0012",
    ] {
        assert_reads(table, "", &[orbit(0.9, 10.0, 0.25), orbit(-0.5, 12.0, 0.0012)], "");
    }
}

#[test]
fn the_job_can_name_the_columns_and_give_constants() {
    let expected = [orbit(-0.9, 12.0, 0.2), orbit(-0.9, 14.0, 0.0)];
    for (table, settings, note) in [
        ("-0.9,12,0.2\n-0.9,14,0", "columns: [a, p, e]", ""),
        ("p,e\n12,0.2\n14,0", "a: 0.9, x: -1", ""),
        ("# made by hand\n0.2 12 3e-5 7\n0 14 2e-5 8", "columns: [e, p, ...], a: -0.9", ""),
        ("radius;shape;flux\n12;0,2;1\n14;0;2", "columns: [p, e, Edot], a: -0.9", "`Edot`"),
    ] {
        assert_reads(table, settings, &expected, note);
    }
    assert_reads("p\n10\n12", "a: 0, e: 0", &[orbit(0.0, 10.0, 0.0), orbit(0.0, 12.0, 0.0)], "");
    for (table, settings, cause) in [
        ("0.9,12,0.2", "", "`orbits_csv: {file: orbits.csv, columns: [a, p, e]}`"),
        ("p,e\n12,0.2", "", "`orbits_csv: {file: orbits.csv, a: 0.5}`"),
        ("0.9,12,0.2,-1", "columns: [a, p, e]", "has 3 names, but line 1 of the table has 4 cells"),
        ("12,0.2", "columns: [p, e]", "no column is called a"),
        ("0.9,1O,0.2\n0.9,12,0.2", "columns: [a, p, e]", "p = `1O`"),
        ("a,p,e\n0.9,12,0.2", "a: 0.5", "both a column and a constant"),
        ("a,p,e\n0.9,12,0.2", "colums: [a]", "did you mean `columns`"),
    ] {
        assert_refused(read_with(table, settings), cause);
    }
}

#[test]
fn unstable_orbits_can_be_skipped_and_are_listed() {
    let grid = "orbits: [{a: 0, p: [6, 7], e: [0.2, 0.6]}]\norbits_csv: orbits.csv";
    assert_refused(load_with("a,p,e\n0,5,0\n0,9,0", grid), "`invalid_orbits: skip`");
    let job = load_with("a,p,e\n0,5,0\n0,9,0", format!("{grid}\ninvalid_orbits: skip")).unwrap();
    assert_eq!(orbits(&job), [orbit(0.0, 7.0, 0.2), orbit(0.0, 9.0, 0.0)]);
    let listed = "skipped 4 unstable orbits: (a, p, e) = (0, 6, 0.2), (0, 6, 0.6), (0, 7, 0.6), (0, 5, 0)";
    assert_eq!(job.skipped_warning().unwrap(), listed);
    assert_eq!(job.skipped[0].p_separatrix, 6.4);
    for (orbits, cause) in [("{a: 0, p: 5, e: 0}", "none is left"), ("{a: [0, 9], p: 10, e: 0}", "a = 9")] {
        refuses(&format!("orbits: {orbits}\ninvalid_orbits: skip"), cause);
    }
}

#[test]
fn tables_are_read_as_spreadsheets_save_them() {
    let utf16 = "\u{feff}a\tp\te\r\n0,9\t10,125\t0,5\r\n-0,5\t12\t0\r\n".encode_utf16();
    let utf16: Vec<u8> = utf16.flat_map(u16::to_le_bytes).collect();
    for bytes in [
        &b"a,p,e\n0.9,10.125,0.5\n-0.5,12,0"[..],
        &utf16,
        b"\xef\xbb\xbfsep=;\r\nA;P;E\r\n0,9;10,125;0,5\r\n;;\r\n-0,5;12;0\r\n\r\n",
        b"My \"orbits, a, b\n\nnote,e,p/M,a (M),\nK\xf6rper,0.5,10.125,0.9,\n\"two\nlines, here\",0,12,-0.5,\n",
        b"a,p,e\r\"0,9\",\"10,125\",\"0,5\"\ra,p,e\r\"-0,5\",12,0\r",
        b"# a, p, e, x\n'0.9, =\"10.125\", \"0.5\",\n# 0, 8, 0, 1\n0.5, 12, 0, -1\n",
        b"a,p,E,e,L\n9.0000000000000000000000000000002e-1,1.0125e1,0.96,5e-1,3.4\n-0.5,12,0.96,0e0,4\n",
    ] {
        let job = read_table(bytes).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(orbits(&job), [orbit(0.9, 10.125, 0.5), orbit(-0.5, 12.0, 0.0)]);
        assert_resolves(&job);
    }
    assert_eq!(orbits(&read_table("a,e,p_above_separatrix\n0,0.2,0.1").unwrap()), [orbit(0.0, 6.5, 0.2)]);
}

#[test]
fn doubtful_tables_are_refused_with_the_cause() {
    for (text, cause) in [
        ("0.9,10,0.5", "no header with the columns a, p and e"),
        ("a,p,e\n", "no orbits"),
        ("a,p,e\n0,10,0,5", "decimal comma"),
        ("a,p,e,note\n0,10,0,5,", "decimal comma"),
        ("a,p,e,\n0,10,0,5", "decimal comma"),
        ("id;a;p;e\nx;y;0;10;0.5", "5 cells under 4 headings"),
        ("a,p,e\n0.5,\"10,500\",0", "thousands"),
        ("a;p;e\n0,5;10.500;0", "thousands"),
        ("a;p;e\n0;10,500;0", "Write `10,5000` or `10500`"),
        ("a,p,e\r\n\r\n0,10,0\r\n\r\n0,10\r\n", "orbits.csv:5:1: this row has no value for e"),
        ("a,p,e\n#N/A,10,0", "a = `#N/A`"),
        ("a,p,e\n0,6,0.2\n1,9,0", "2 problems"),
        ("id,a,p,e\nx,0,10,0\nTotal:,0,10,0", "a summary"),
        ("a,p,e,e\n0,10,0.1,0.9", "more than one column"),
        ("a,p,E,L\n0,10,0.94,3", "energy"),
        ("a,p,e,note\n0,10,0,\"open\n0,11,0,x\n", "not closed"),
        ("a,p,e\n#0,10,0", "every row is commented out"),
        ("a,p,e\n-,km,-\n0,10,0", "p = `km`"),
        ("a,p,e\n0,10,1/0", "e = `1/0`"),
        ("a,p,e\n0,1O,0\n0,11,0\na,p,e\n0,12,0", "p = `1O`"),
        ("# a p e\n0 10 0.1\n# e p a\n0.1 10 0", "differs from the first"),
        ("# a p e\n0.9 10 0.2\n0.9 10 0.2 -1", "4 cells under 3 headings"),
        ("# a p e\n0.9 10 0.2 -1", "4 cells under 3 headings"),
        ("PK\u{3}\u{4}", "save it as CSV"),
    ] {
        assert_refused(read_table(text), cause);
    }
    refuses("orbits_csv: absent.csv", "job.yaml:1:13: cannot read absent.csv");
}

#[test]
fn a_table_follows_the_listed_orbits_unless_it_overrides_them() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("more.csv");
    fs::write(&path, "a,p,e\n0,8,0").unwrap();
    let both = job(&format!("orbits_csv: '{}'\n{ORBIT}", path.display()));
    assert_eq!(orbits(&both), [orbit(0.9, 10.0, 0.5), orbit(0.0, 8.0, 0.0)]);
    let replaced = try_with(ORBIT, &[&format!("orbits_csv='{}'", path.display())]).unwrap();
    assert_eq!(orbits(&replaced), [orbit(0.0, 8.0, 0.0)]);
}

#[test]
fn y_serves_where_nothing_gives_x() {
    let [a, p, e, cosine] = ["0.9", "12", "0.2", "0.5"].map(dd);
    let (by_y, by_x) =
        (Orbit::with_y(a, p, e, cosine).unwrap(), Orbit::precise_inclined(a, p, e, cosine).unwrap());
    for heading in ["Y", "Y0", "$Y_0$"] {
        assert_reads(&format!("a,p,e,{heading}\n0.9,12,0.2,0.5"), "", &[by_y], "");
    }
    assert_reads("a,p,e\n0.9,12,0.2", "Y: 0.5", &[by_y], "");
    assert_reads("0.9 12 0.2 0.5", "columns: [a, p, e, Y]", &[by_y], "");
    assert_reads("a,p,e,Y,x\n0.9,12,0.2,0.4995,0.5", "", &[by_x], "ignored the column `Y`");
    assert_refused(read_table("a,p,e,x,Y\n0.9,12,0.2,1,0.5"), "may give the inclination");
    assert_refused(read_table("a,p,e,Y,Y0\n0.9,12,0.2,0.4,0.5"), "more than one column could be `Y`");
    assert_refused(read_table("a,p,e,Y\n0.9,12,0.2,2"), "-1 ≤ Y ≤ 1");
    assert_refused(read_with("a,p,e,x\n0.9,12,0.2,1", "Y: 0.5"), "x or Y, not both");
}
