//! CSV as people save it gives the same trace as a clean file, or a message that names the flag.

use crate::support::{read, read_rows, refused};

const CLEAN: &str =
    "time,key,size\n1709251200.5,café,1234\n1709251201,007,5\n1709251202,7,1500000\n";
const ROWS: [&str; 3] = ["+0.5 café 1234", "+1 007 5", "+2 7 1500000"];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn encodings() {
    let marked = format!("\u{feff}{CLEAN}");
    let windows_1252 = CLEAN.chars().map(|c| c as u8).collect();
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        windows_1252,
    ] {
        assert_eq!(read_rows(bytes, ""), ROWS);
    }
    let cut = utf16(&marked, u16::to_le_bytes);
    refused(&cut[..cut.len() - 1], "", &["cut short", "UTF-16"]);
}

#[test]
fn layouts() {
    let body = CLEAN.split_once('\n').unwrap().1;
    for text in [
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.trim_end().to_owned(),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', "  "),
        CLEAN.replace(',', " , "),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace('\n', "\n\n,,\n"),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace("007", "=\"007\""),
        CLEAN.replace("1709251201", "time,key,size\n1709251201"),
        format!("\"{}\"", CLEAN.trim_end().replace(',', "\",\"").replace('\n', "\"\n\"")),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        format!("Requests by key and size, March\n\n{CLEAN}"),
        format!("Export,,\n,,\n{CLEAN}"),
        format!("{CLEAN}# end, all\n"),
        format!(" Time , KEY ,Size (bytes)\n{body}"),
        format!("# timestamp,obj_id,obj_size\n{body}"),
        format!("ts,URL,bytes\n{body}"),
        body.to_owned(),
        body.replace(',', ";").replace('.', ","),
    ] {
        assert_eq!(read_rows(&text, ""), ROWS, "{text}");
    }
    assert_eq!(read_rows(format!("a,b,c\n{body}"), "map=time=a,key=B,size=3"), ROWS);
    assert_eq!(read_rows(body, "map=time=1,key=2,size=3"), ROWS);
    // Values that happen to be column names do not make their row a header.
    assert_eq!(read_rows("1,a,x\n2,page,user\n", "map=key=2").len(), 2);
}

#[test]
fn numbers() {
    let semicolons = CLEAN.replace(',', ";").replace('.', ",");
    for text in [
        CLEAN.replace("1234", "\"1,234\"").replace("1500000", "\"1,500,000\""),
        CLEAN.replace("1234", "1234.0").replace("1500000", "1.5E+06"),
        CLEAN.replace("1234", "1234 B").replace("1500000", "1.5 MB"),
        semicolons.replace("1234", "1.234").replace("1500000", "1.500.000"),
        semicolons.replace("1234", "1\u{202f}234").replace("1500000", "1'500'000"),
    ] {
        assert_eq!(read_rows(&text, ""), ROWS, "{text}");
    }
    assert_eq!(read_rows("key;size\nA;1.000\n", ""), ["0 A 1000"]);
    assert_eq!(read_rows("key,Size (KiB),ttl_ms\nA,1.5,1500\n", ""), ["0 A 1536 ttl=2"]);
    // An unquoted separator must not shift the columns.
    refused("key,size\nA,1,234\n", "", &["line 2", "3 fields, not 2"]);
}

#[test]
fn times() {
    for (header, time) in [
        ("time", "1709251200500"),
        ("time", "1709251200500000"),
        ("time", "1709251200500000000"),
        ("time", "1.7092512005e9"),
        ("time", "2024-03-01T00:00:00.5Z"),
        ("time", "2024-03-01 05:30:00.500+05:30"),
        ("time", "2/29/2024 4:00:00.5 PM -0800"),
        ("time", "01.03.2024 00:00:00.5"),
        ("date,time", "2024-03-01,00:00:00.5"),
    ] {
        assert_eq!(read_rows(format!("{header},key\n{time},A\n"), ""), ["+0.5 A 1"], "{time}");
    }
    assert_eq!(read_rows("time,key\n20240301000001,A\n", ""), ["+1 A 1"]);
    for header in ["time_ms", "Time (ms)", "timestampMs"] {
        assert_eq!(read_rows(format!("{header},key\n1500,A\n"), ""), ["1.5 A 1"], "{header}");
    }
    assert_eq!(read_rows("time,key\n1500,A\n", "time-unit=us"), ["0.0015 A 1"]);
    assert_eq!(read_rows("time,key\n01/03/2024,A\n13/03/2024,B\n", "")[0], "+0 A 1");
}

#[test]
fn what_is_ambiguous_names_the_flag_that_settles_it() {
    for (text, flag, setting, row) in [
        ("time,key\n03/01/2024,A\n", "--date-order", "date-order=mdy", "+0 A 1"),
        ("time,key\n01/03/2024,A\n", "--date-order", "date-order=dmy", "+0 A 1"),
        ("time;key\n1,500;A\n", "--decimal", "decimal=comma", "1.5 A 1"),
        ("key,size\nA,2.500\n", "--decimal", "decimal=comma", "0 A 2500"),
        ("time,key\n45352.03125,A\n", "--time-unit", "time-unit=excel", "+2700 A 1"),
        ("time,key\n1,A\n2,A\n1709251200000,B\n", "--time-unit", "time-unit=ms", "0.001 A 1"),
        ("5,100\n6,200\n", "--map", "map=key=1,size=2", "0 5 100"),
        ("when,thing,n\n1,A,2\n", "--map", "map=key=thing", "0 A 1"),
        ("key,key\nA,B\n", "--map", "map=key=2", "0 B 1"),
    ] {
        refused(text, "", &[flag]);
        assert_eq!(read_rows(text, setting)[0], row);
    }
}

#[test]
fn keys_are_whole_and_are_text() {
    let objects = |text: &str, flags| read(text, flags).1.totals.objects;
    assert_eq!(objects("key\n7\n007\n7.0\n\" 7\"\n7\n", ""), 4);
    assert_eq!(
        objects("key\n18446744073709551615\n18446744073709551614\n18446744073709551615\n", ""),
        2
    );
    assert_eq!(objects("volume,block\n0,0\n1,0\n", ""), 2);
    assert_eq!(objects("host,url\na,/x\nb,/x\nA,/x\n", ""), 2);
    assert_eq!(objects("a,b\nx:y,z\nx,y:z\n", "map=key=a+b"), 2);
    assert_eq!(read_rows("offset,size\n3584,4096\n", "block-size=4096"), ["0 0 4096", "1 1 4096"]);
}

#[test]
fn a_status_column_brings_the_http_rules_only_for_urls() {
    let rows = "/a,200,10\n/a,304,0\n/b,404,9\n";
    assert_eq!(read_rows(format!("url,status,bytes\n{rows}"), ""), ["0 /a 10", "1 /a 10"]);
    assert_eq!(read_rows(format!("url,status,bytes\n{rows}"), "map=status=").len(), 3);
    assert_eq!(read_rows(format!("key,status,size\n{rows}"), "").len(), 3);
}

#[test]
fn clients_keep_their_numbers_only_if_those_are_dense() {
    assert_eq!(read_rows("key,client\nA,1\nA,0\n", ""), ["0 A 1 c1", "1 A 1 c0"]);
    assert_eq!(read_rows("key,client\nA,2\nA,1\n", ""), ["0 A 1 c0", "1 A 1 c1"]);
}

#[test]
fn line_breaks_in_quotes_survive_chunking_and_count_as_lines() {
    let text = format!("key,size\n{}", "\"a\r\n\"\"b\"\",\nc\",1\n5\" disk,2\n".repeat(20_000));
    let rows = read_rows(&text, "");
    assert_eq!(
        (rows.len(), &*rows[39_998], &*rows[39_999]),
        (40_000, "39998 a\n\"b\",\nc 1", "39999 5\" disk 2")
    );
    refused(text + "x,y\n", "", &["line 80002"]);
}
