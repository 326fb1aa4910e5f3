//! Cache events and the hitmiss Parquet trace format.
