//! Curves, and the sizes found on them, laid out for reading.

use anyhow::Result;
use arrow_array::RecordBatch;
use hitmiss_spec::printable;
use hitmiss_spec::units::{format_bytes, format_count};
use serde_json::Value;

use super::Table;
use super::cells::{grouped, policy, ratio, shown, text};
use super::json::json_rows;
use super::results::number;

/// More policies than this do not fit side by side.
const MOST_COLUMNS: usize = 8;

const TOKENS: (&str, &str) = ("token_hit_ratio", "token hit ratio");

fn capacity(row: &Value) -> String {
    match row["capacity"].as_u64() {
        Some(amount) if row["capacity_unit"] == "objects" => {
            format!("{} obj", format_count(amount))
        }
        amount => amount.map_or("-".to_owned(), format_bytes),
    }
}

pub fn curve_page(points: &RecordBatch) -> Result<String> {
    let rows = json_rows(points)?;
    let mut metrics = vec![("miss_ratio", "miss ratio")];
    if rows.iter().any(|row| ratio(&row["miss_ratio"]) != ratio(&row["byte_miss_ratio"])) {
        metrics.push(("byte_miss_ratio", "byte miss ratio"));
    }
    let of_tokens = rows[0].get(TOKENS.0).is_some();
    if of_tokens {
        metrics = vec![TOKENS];
    }
    let noun = if of_tokens { "blocks" } else { "requests" };
    let requests = format_count(rows[0]["requests"].as_u64().unwrap_or(0));
    let mut page = format!("{}: {requests} {noun} counted\n", printable(&text(&rows[0]["trace"])));
    for (_, rows) in grouped(&rows, |row| text(&row["capacity_unit"])) {
        let curves: Vec<_> =
            grouped(rows, |row| text(&row["policy"])).into_iter().map(|g| g.1).collect();
        let tables: Vec<Table> = match &curves[..] {
            [only] => {
                let columns =
                    metrics.iter().map(|&(name, title)| (title.to_owned(), name, &only[..]));
                vec![by_size(&policy(only[0]), &columns.collect::<Vec<_>>())]
            }
            _ => (metrics
                .iter()
                .flat_map(|metric| curves.chunks(MOST_COLUMNS).map(move |some| (metric, some))))
            .map(|(&(name, title), some)| {
                let columns = some.iter().map(|curve| (policy(curve[0]), name, &curve[..]));
                by_size(title, &columns.collect::<Vec<_>>())
            })
            .collect(),
        };
        page.extend(tables.iter().map(|table| format!("\n{table}")));
    }
    Ok(page)
}

/// Each of `columns` is a title, a metric and a curve's points.
fn by_size(corner: &str, columns: &[(String, &str, &[&Value])]) -> Table {
    let mut table = Table::new(1);
    table.row([corner, "size"].into_iter().chain(columns.iter().map(|column| column.0.as_str())));
    for (index, row) in columns[0].2.iter().enumerate() {
        let cells = columns.iter().map(|(_, metric, points)| ratio(&points[index][metric]));
        let typed = row.get("directive").filter(|directive| !directive.is_null());
        table.row(
            [text(typed.unwrap_or(&row["capacity_spec"])), capacity(row)].into_iter().chain(cells),
        );
    }
    table
}

pub fn sizes_page(sizes: &RecordBatch) -> Result<String> {
    let rows = json_rows(sizes)?;
    let heading = |row: &Value| match text(&row["goal"]).replace('_', " ") {
        goal if goal == "cheapest" => "The cheapest cache".to_owned(),
        goal => format!("The smallest cache with a {goal} of {}", ratio(&row["target"])),
    };
    let sections = grouped(&rows, heading).into_iter().map(|(heading, rows)| {
        let costs =
            [("storage", "storage_cost"), ("fetching", "fetch_cost"), ("total", "total_cost")];
        let costs = if rows[0]["goal"] == "cheapest" { &costs[..] } else { &[] };
        let mut table = Table::new(1);
        let weighted = rows[0].get(TOKENS.0).map_or("byte hit ratio", |_| TOKENS.1);
        let titles = ["policy", "size", "-c", "hit ratio", weighted];
        let directive = rows[0].get("directive").map(|_| "directive");
        table.row(titles.into_iter().chain(costs.iter().map(|cost| cost.0)).chain(directive));
        let reached: Vec<&Value> =
            rows.iter().copied().filter(|row| row["reached"] == true).collect();
        for row in &reached {
            let unit = if row["capacity_unit"] == "objects" { "obj" } else { "" };
            let cells = [policy(row), capacity(row), format!("{}{unit}", row["capacity"])];
            let ratios = ["hit_ratio", "byte_hit_ratio"].map(|name| ratio(&row[name]));
            let costs = costs.iter().map(|cost| shown(&row[cost.1], number));
            table.row(
                cells.into_iter().chain(ratios).chain(costs).chain(row.get("directive").map(text)),
            );
        }
        let table = if reached.is_empty() { String::new() } else { table.to_string() };
        let noted = rows.iter().copied().filter(|row| !row["note"].is_null());
        let notes = grouped(noted, |row| text(&row["note"])).into_iter().map(|(note, some)| {
            let whose = some.iter().map(|row| policy(row)).collect::<Vec<_>>().join(", ");
            let whose = if some.len() < rows.len() { format!("{whose}: ") } else { String::new() };
            format!("  {}{note}\n", printable(&whose))
        });
        format!("{heading}:\n{table}{}", notes.collect::<String>())
    });
    Ok(sections.collect::<Vec<_>>().join("\n"))
}
