//! Hashes of a trace's original keys, by which two traces can tell that they hold the same object.
//! They lie between the last row group and the footer, where other Parquet readers do not look.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

/// A hash of each object's and each client's original name, by id. Either list may be empty.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct KeyHashes {
    /// By object id.
    pub objects: Vec<u64>,
    /// By client id.
    pub clients: Vec<u64>,
}

/// Where in a file the hashes are.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Place {
    pub offset: u64,
    pub objects: u64,
    pub clients: u64,
    pub checksum: u32,
}

impl KeyHashes {
    /// The bytes to store, a piece at a time.
    pub(crate) fn pieces(&self) -> impl Iterator<Item = Vec<u8>> {
        let pieces = self.objects.chunks(1 << 13).chain(self.clients.chunks(1 << 13));
        pieces.map(|hashes| hashes.iter().flat_map(|hash| hash.to_le_bytes()).collect())
    }

    pub(crate) fn place_at(&self, offset: u64) -> Place {
        let mut checksum = Xxh3::new();
        self.pieces().for_each(|piece| checksum.update(&piece));
        let (objects, clients) = (self.objects.len() as u64, self.clients.len() as u64);
        Place { offset, objects, clients, checksum: checksum.digest() as u32 }
    }

    /// `None` if `bytes` are not what was stored at `place`.
    pub(crate) fn from_bytes(bytes: &[u8], place: &Place) -> Option<Self> {
        let (objects, clients) = bytes.as_chunks().0.split_at_checked(place.objects as usize)?;
        let numbers = |words: &[[u8; 8]]| words.iter().copied().map(u64::from_le_bytes).collect();
        (crate::footer::checksum(bytes) == place.checksum)
            .then(|| Self { objects: numbers(objects), clients: numbers(clients) })
    }
}
