//! Orbits from CSV files.

use std::fs;

use super::*;
use crate::job::load;

pub fn read_table(bytes: impl AsRef<[u8]>) -> Result<Job, JobError> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("orbits.csv"), bytes).unwrap();
    fs::write(folder.path().join("job.yaml"), "orbits_csv: orbits.csv").unwrap();
    load(&folder.path().join("job.yaml"), &[]).map(|(job, _)| job)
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
        ("0.9,10,0.5", "a header with the columns a, p and e"),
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
        ("PK\u{3}\u{4}", "save it as CSV"),
    ] {
        assert_refused(read_table(text), cause);
    }
    assert_refused(try_with("orbits_csv: absent.csv", &[]), "job.yaml:1:13: cannot read absent.csv");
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
