use anyhow::Result;
use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type, UInt64Type};
use arrow_array::{Array, RecordBatch};
use arrow_cast::cast;
use arrow_schema::DataType;
use serde_json::{Map, Value};

/// An object for each row. A number that is not finite becomes null.
pub fn json_rows(table: &RecordBatch) -> Result<Vec<Value>> {
    let mut rows = vec![Map::new(); table.num_rows()];
    for (field, column) in table.schema_ref().fields().iter().zip(table.columns()) {
        for (row, value) in rows.iter_mut().zip(values(column)?) {
            row.insert(field.name().clone(), value);
        }
    }
    Ok(rows.into_iter().map(Value::Object).collect())
}

fn values(column: &dyn Array) -> Result<Vec<Value>> {
    fn all(items: impl IntoIterator<Item = impl Into<Value>>) -> Result<Vec<Value>> {
        Ok(items.into_iter().map(Into::into).collect())
    }
    match column.data_type() {
        DataType::Boolean => all(column.as_boolean()),
        DataType::UInt64 => all(column.as_primitive::<UInt64Type>()),
        DataType::List(_) => {
            let list =
                |list: Option<_>| list.map(|list| values(&list)).transpose().map(Value::from);
            column.as_list::<i32>().iter().map(list).collect()
        }
        kind if kind.is_integer() => {
            all(cast(column, &DataType::Int64)?.as_primitive::<Int64Type>())
        }
        kind if kind.is_floating() => {
            all(cast(column, &DataType::Float64)?.as_primitive::<Float64Type>())
        }
        _ => all(cast(column, &DataType::Utf8)?.as_string::<i32>()),
    }
}
