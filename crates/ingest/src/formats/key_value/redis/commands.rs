//! What each Redis command does to its keys.

use std::ops::Range;

use hitmiss_trace::Op;
use xxhash_rust::xxh3::xxh3_64;

use super::Argument;
use crate::change::{Change, Condition};
use crate::error::{Fault, not_a};
use crate::row::{Row, Sizing, Step};
use crate::sink::{Flush, Sink, check_expansion};
use crate::value::{digits, lowercase, scaled, whole};

/// What stands for the length of a score, a stream entry's id or a HyperLogLog.
const NUMBER_BYTES: u64 = 8;
const STREAM_ID_BYTES: u64 = 16;
const DENSE_HYPERLOGLOG_BYTES: u64 = 12_304;

pub(super) struct Command<'a> {
    pub time_us: i64,
    pub database: u64,
    pub client: &'a [u8],
    pub text: &'a [u8],
    /// The command is argument 0.
    pub arguments: &'a [Argument],
    pub key: &'a mut Vec<u8>,
    pub sink: &'a mut Sink,
}

impl<'a> Command<'a> {
    pub fn run(mut self) -> Result<(), Fault> {
        let count = self.arguments.len();
        check_expansion(count as u64 / 2)?;
        match lowercase(self.argument(0)?, &mut [0; 24]).unwrap_or_default() {
            b"get"
            | b"getrange"
            | b"substr"
            | b"strlen"
            | b"getbit"
            | b"bitcount"
            | b"bitpos"
            | b"bitfield_ro"
            | b"dump"
            | b"hget"
            | b"hmget"
            | b"hgetall"
            | b"hkeys"
            | b"hvals"
            | b"hexists"
            | b"hlen"
            | b"hstrlen"
            | b"hrandfield"
            | b"hscan"
            | b"hgetex"
            | b"lrange"
            | b"lindex"
            | b"llen"
            | b"lpos"
            | b"smembers"
            | b"sismember"
            | b"smismember"
            | b"scard"
            | b"srandmember"
            | b"sscan"
            | b"zrange"
            | b"zrevrange"
            | b"zrangebyscore"
            | b"zrevrangebyscore"
            | b"zrangebylex"
            | b"zrevrangebylex"
            | b"zscore"
            | b"zmscore"
            | b"zrank"
            | b"zrevrank"
            | b"zcard"
            | b"zcount"
            | b"zlexcount"
            | b"zrandmember"
            | b"zscan"
            | b"geodist"
            | b"geohash"
            | b"geopos"
            | b"geosearch"
            | b"georadius_ro"
            | b"georadiusbymember_ro"
            | b"sort_ro"
            | b"xlen"
            | b"xrange"
            | b"xrevrange"
            | b"xpending"
            | b"json.get" => self.read(1),
            b"mget" | b"touch" | b"sdiff" | b"sinter" | b"sunion" | b"pfcount" => {
                self.read_all(1..count.max(2))
            }
            b"lcs" => self.read_all(1..3),
            b"sintercard" | b"zdiff" | b"zinter" | b"zintercard" | b"zunion" => {
                self.read_all(self.counted_keys(1)?)
            }
            b"xread" | b"xreadgroup" => {
                let first = self.option(1, "streams").ok_or("it has no STREAMS")? + 1;
                self.read_all(first..first + (count - first) / 2)
            }
            b"del" | b"unlink" => (1..count.max(2)).try_for_each(|key| self.delete(key)),
            b"getdel" => self.read(1).and_then(|()| self.delete(1)),

            b"set" => self.set(),
            b"setnx" => self.store(1, 2, Some(0), Step::Plain),
            b"json.set" => self.change(1, Change::Cover(self.length(3)?)),
            b"setex" => self.store(1, 3, Some(self.ttl(2, 6, 0)?.max(1)), Step::Plain),
            b"psetex" => self.store(1, 3, Some(self.ttl(2, 3, 0)?.max(1)), Step::Plain),
            b"mset" | b"msetnx" => {
                self.length((count - 1).next_multiple_of(2).max(2))?;
                (1..count)
                    .step_by(2)
                    .try_for_each(|key| self.store(key, key + 1, Some(0), Step::Plain))
            }
            b"getset" => {
                self.length(2)?;
                self.read(1).and_then(|()| self.store(1, 2, Some(0), Step::Update))
            }
            b"restore" | b"restore-asking" => {
                let now_us = self.option(4, "absttl").map_or(0, |_| self.time_us);
                self.store(1, 3, Some(self.ttl(2, 3, now_us)?), Step::Update)
            }
            b"append" => self.change(1, Change::Append(self.length(2)?)),
            b"setrange" => {
                self.change(1, Change::Cover(self.number(2)?.saturating_add(self.length(3)?)))
            }
            b"setbit" => self.change(1, Change::Cover(self.number(2)? / 8 + 1)),
            b"incr" | b"decr" | b"bitfield" => self.change(1, Change::Cover(1)),
            b"incrby" | b"decrby" | b"incrbyfloat" => {
                self.change(1, Change::Cover(self.length(2)?))
            }
            b"pfadd" => {
                let sparse = 16 + 2 * count as u64;
                self.change(1, Change::Cover(sparse.min(DENSE_HYPERLOGLOG_BYTES)))
            }

            b"expire" => self.expire(2, 6, 0),
            b"pexpire" => self.expire(2, 3, 0),
            b"expireat" => self.expire(2, 6, self.time_us),
            b"pexpireat" => self.expire(2, 3, self.time_us),
            b"persist" => self.set_ttl(0),
            b"getex" => self.read(1).and_then(|()| match self.ttl_option(2)? {
                Some(0) => self.delete(1),
                Some(ttl_s) => self.set_ttl(ttl_s),
                None => self.option(2, "persist").map_or(Ok(()), |_| self.set_ttl(0)),
            }),

            b"hset" | b"hmset" | b"hsetnx" => self.put_fields(2, Step::Plain),
            b"hsetex" => self.put_fields(self.fields()?, Step::Plain),
            b"hincrby" | b"hincrbyfloat" => self.put_fields(2, Step::Update),
            b"sadd" => self.put_members((2..count).map(|member| (member, 0)), Step::Plain),
            b"zincrby" => self.put_members([(3, NUMBER_BYTES)], Step::Update),
            name @ (b"zadd" | b"geoadd") => {
                let is_number = |&at: &usize| {
                    self.argument(at).is_ok_and(|text| {
                        scaled(text, 0).is_some() || text.to_ascii_lowercase().ends_with(b"inf")
                    })
                };
                let first = (2..count).find(is_number).ok_or("it has no score")?;
                let step = if name == b"zadd" { 2 } else { 3 };
                let members = (first + step - 1..count).step_by(step);
                self.put_members(members.map(|member| (member, NUMBER_BYTES)), Step::Plain)
            }
            b"hdel" | b"srem" | b"zrem" => self.remove_members(2..count),
            b"hgetdel" => self.read(1).and_then(|()| self.remove_members(self.fields()?..count)),
            b"lpush" | b"rpush" => self.push_elements(2..count, false),
            b"lpushx" | b"rpushx" => self.push_elements(2..count, true),
            b"linsert" => self.push_elements(4..5, true),
            b"xadd" => self.add_to_stream(),
            b"lpop" | b"rpop" | b"spop" | b"zpopmin" | b"zpopmax" => {
                self.shrink(1, Change::Pop(if count > 2 { self.number(2)? } else { 1 }))
            }
            b"lrem" => self.shrink(1, Change::Pop(1)),
            b"xdel" => self.shrink(1, Change::Pop(count.saturating_sub(2) as u64)),
            b"blpop" | b"brpop" | b"bzpopmin" | b"bzpopmax" => self.pop_each(1..(count - 1).max(2)),
            b"lmpop" | b"zmpop" => self.pop_each(self.counted_keys(1)?),
            b"blmpop" | b"bzmpop" => self.pop_each(self.counted_keys(2)?),
            b"ltrim" => match (self.signed(2)?, self.signed(3)?) {
                (first @ 0.., last @ 0..) | (first @ ..0, last @ ..0) if first <= last => {
                    self.shrink(1, Change::Trim(last.abs_diff(first) + 1))
                }
                (first @ 0.., last @ ..0) => {
                    self.shrink(1, Change::Pop(first.abs_diff(last).saturating_sub(1)))
                }
                _ => self.shrink(1, Change::Trim(0)),
            },
            b"zremrangebyrank" => match (self.signed(2)?, self.signed(3)?) {
                (first @ 0.., last @ ..0) => self.shrink(1, Change::Trim(first.abs_diff(last) - 1)),
                (first, last) => {
                    self.shrink(1, Change::Pop(first.abs_diff(last).saturating_add(1)))
                }
            },
            b"xtrim" => self.shrink(1, self.stream_limit().unwrap_or(Change::Pop(0))),
            // How much these take away depends on values that are not followed.
            b"lset" | b"zremrangebyscore" | b"zremrangebylex" | b"xack" | b"xclaim"
            | b"xautoclaim" | b"xsetid" => self.shrink(1, Change::Pop(0)),
            b"lmove" | b"blmove" | b"rpoplpush" | b"brpoplpush" => {
                self.argument(2)?;
                self.sink.changes.push(Change::Source);
                self.shrink(1, Change::Pop(1)).and_then(|()| self.change(2, Change::Receive))
            }
            b"smove" => {
                self.remove_members(3..4)?;
                self.sink.changes.push(self.member(3, 0, 1)?);
                self.write(2, Step::Update)
            }

            b"rename" | b"renamenx" => self.transfer(Op::Delete, self.database, 2),
            b"move" => self.transfer(Op::Delete, self.number(2)?, 1),
            b"copy" => {
                let database = self.option(3, "db").map(|at| self.number(at + 1));
                self.transfer(Op::Read, database.unwrap_or(Ok(self.database))?, 2)
            }
            b"migrate" => {
                let keys = self.option(6, "keys").map_or(3..4, |at| at + 1..count);
                let stays =
                    self.option(6, "copy").is_some_and(|at| keys.start < 6 || at < keys.start);
                keys.into_iter()
                    .try_for_each(|key| if stays { self.read(key) } else { self.delete(key) })
            }
            b"sdiffstore" | b"sinterstore" | b"sunionstore" | b"pfmerge" => {
                self.combine(1, 2..count)
            }
            b"bitop" => self.combine(2, 3..count),
            b"zdiffstore" | b"zinterstore" | b"zunionstore" => {
                self.combine(1, self.counted_keys(2)?)
            }
            b"zrangestore" | b"geosearchstore" => self.combine(1, 2..3),
            b"sort" | b"georadius" | b"georadiusbymember" => {
                match self.option(2, "store").or_else(|| self.option(2, "storedist")) {
                    Some(at) => self.combine(at + 1, 1..2),
                    None => self.read(1),
                }
            }
            b"flushall" => self.flush([None]),
            b"flushdb" => self.flush([Some(self.database)]),
            b"swapdb" => self.flush([Some(self.number(1)?), Some(self.number(2)?)]),
            b"exists" | b"type" | b"ttl" | b"pttl" | b"expiretime" | b"pexpiretime" | b"object" => {
                self.sink.skip("question about a key, not its value")
            }
            _ => self.sink.skip("other command"),
        }
    }

    fn length(&self, index: usize) -> Result<u64, Fault> {
        Ok(self.arguments.get(index).ok_or("its command lacks an argument")?.length)
    }

    fn argument(&self, index: usize) -> Result<&'a [u8], Fault> {
        let length = self.length(index)?;
        let text = &self.text[self.arguments[index].text.clone()];
        if text.len() as u64 == length { Ok(text) } else { Err("a key is too long".to_owned()) }
    }

    fn number(&self, index: usize) -> Result<u64, Fault> {
        whole("argument", self.argument(index)?)
    }

    fn signed(&self, index: usize) -> Result<i64, Fault> {
        let text = self.argument(index)?;
        scaled(text, 0).map(|number| number.0).ok_or_else(|| not_a("argument", text, "a number"))
    }

    /// The position of a keyword, from `first` on.
    fn option(&self, first: usize, word: &str) -> Option<usize> {
        let is_it = |&at: &usize| {
            self.argument(at).is_ok_and(|text| text.eq_ignore_ascii_case(word.as_bytes()))
        };
        (first..self.arguments.len()).find(is_it)
    }

    /// The keys that follow their count.
    fn counted_keys(&self, count_at: usize) -> Result<Range<usize>, Fault> {
        let count = self.number(count_at)?.min(self.arguments.len() as u64) as usize;
        self.length(count_at + count)?;
        Ok(count_at + 1..count_at + 1 + count)
    }

    /// Where the fields start, after `FIELDS count`.
    fn fields(&self) -> Result<usize, Fault> {
        Ok(self.option(2, "fields").ok_or("it has no FIELDS")? + 2)
    }

    /// Whole seconds, rounded up, from `now_us` to an argument that 10^`shift` makes microseconds.
    fn ttl(&self, index: usize, shift: i32, now_us: i64) -> Result<u32, Fault> {
        let text = self.argument(index)?;
        let far = || digits(text).map(|_| (i64::MAX, true));
        let micros =
            scaled(text, shift).or_else(far).ok_or_else(|| not_a("expiry", text, "a number"))?;
        let seconds = micros.0.saturating_sub(now_us).max(0).unsigned_abs().div_ceil(1_000_000);
        Ok(seconds.try_into().unwrap_or(u32::MAX))
    }

    /// The TTL among the options from `first` on; 0 if it is over already.
    fn ttl_option(&self, first: usize) -> Result<Option<u32>, Fault> {
        let units =
            [("ex", 6, 0), ("px", 3, 0), ("exat", 6, self.time_us), ("pxat", 3, self.time_us)];
        let given =
            |(word, shift, now_us)| Some(self.ttl(self.option(first, word)? + 1, shift, now_us));
        units.into_iter().find_map(given).transpose()
    }

    fn set(&mut self) -> Result<(), Fault> {
        self.length(2)?;
        let (ttl_s, reads) = (self.ttl_option(3)?, self.option(3, "get").is_some());
        if reads {
            self.read(1)?;
        }
        if ttl_s == Some(0) {
            return self.delete(1);
        }
        let ttl_s = ttl_s.or(self.option(3, "keepttl").is_none().then_some(0));
        self.store(1, 2, ttl_s, if reads { Step::Update } else { Step::Plain })
    }

    fn expire(&mut self, index: usize, shift: i32, now_us: i64) -> Result<(), Fault> {
        use Condition::{HasNone, HasOne, Later, Sooner};
        let ttl_s = self.ttl(index, shift, now_us)?;
        if ttl_s == 0 {
            return self.delete(1);
        }
        for (word, condition) in [("nx", HasNone), ("xx", HasOne), ("gt", Later), ("lt", Sooner)] {
            let given = self.option(3, word).map(|_| Change::Only(condition));
            self.sink.changes.extend(given);
        }
        self.set_ttl(ttl_s)
    }

    fn set_ttl(&mut self, ttl_s: u32) -> Result<(), Fault> {
        self.push(Row { ttl_s, ..self.row(Op::Expire, 1)? }, self.database, 1)
    }

    fn member(&self, index: usize, more_bytes: u64, elements: u8) -> Result<Change, Fault> {
        let bytes = self.length(index)?.saturating_add(more_bytes).try_into().unwrap_or(u32::MAX);
        Ok(Change::Put { member: self.hash(index)?, bytes, elements })
    }

    fn hash(&self, index: usize) -> Result<u64, Fault> {
        Ok(self.length(index)? ^ xxh3_64(&self.text[self.arguments[index].text.clone()]))
    }

    fn put_fields(&mut self, first: usize, step: Step) -> Result<(), Fault> {
        for field in (first..self.arguments.len().max(first + 1)).step_by(2) {
            self.sink.changes.push(self.member(field, self.length(field + 1)?, 2)?);
        }
        self.write(1, step)
    }

    /// Each member's position, with the bytes that go with it.
    fn put_members(
        &mut self,
        members: impl IntoIterator<Item = (usize, u64)>,
        step: Step,
    ) -> Result<(), Fault> {
        for (member, more_bytes) in members {
            self.sink.changes.push(self.member(member, more_bytes, 1)?);
        }
        self.write(1, step)
    }

    fn remove_members(&mut self, members: Range<usize>) -> Result<(), Fault> {
        for member in members {
            self.sink.changes.push(Change::Remove { member: self.hash(member)? });
        }
        self.shrink(1, Change::Pop(0))
    }

    fn push_elements(&mut self, elements: Range<usize>, if_present: bool) -> Result<(), Fault> {
        self.sink.changes.extend(if_present.then_some(Change::IfPresent));
        for element in elements {
            self.sink.changes.push(Change::Push(self.length(element)?));
        }
        self.write(1, Step::Plain)
    }

    fn stream_limit(&self) -> Option<Change> {
        let after = self.option(2, "maxlen").filter(|&at| at <= 3)? + 1;
        (after..after + 2).find_map(|at| self.number(at).ok()).map(Change::Trim)
    }

    fn add_to_stream(&mut self) -> Result<(), Fault> {
        let is_id = |&at: &usize| {
            self.argument(at)
                .is_ok_and(|id| id == b"*" || id.contains(&b'-') && id[0].is_ascii_digit())
        };
        let id = (2..self.arguments.len()).find(is_id).unwrap_or(2);
        let bytes: u64 = self.arguments.iter().skip(id + 1).map(|argument| argument.length).sum();
        let changes = [Some(Change::Push(STREAM_ID_BYTES + bytes)), self.stream_limit()];
        self.sink.changes.extend(changes.into_iter().flatten());
        self.write(1, Step::Update)
    }

    /// Which of the keys gives the element is not logged, so each does: queues are mostly empty.
    fn pop_each(&mut self, mut keys: Range<usize>) -> Result<(), Fault> {
        keys.try_for_each(|key| self.shrink(key, Change::Pop(1)))
    }

    fn transfer(&mut self, op: Op, database: u64, target: usize) -> Result<(), Fault> {
        let copy =
            Row { sizing: Sizing::KnownOr, inherits_ttl: true, ..self.row(Op::Write, target)? };
        self.sink.changes.push(Change::Source);
        self.push(self.row(op, 1)?, self.database, 1)?;
        self.sink.changes.push(Change::Copy);
        self.push(Row { step: Step::Update, ..copy }, database, target)
    }

    fn combine(&mut self, target: usize, sources: Range<usize>) -> Result<(), Fault> {
        self.argument(target)?;
        for source in sources {
            self.sink.changes.push(Change::Source);
            self.read(source)?;
        }
        self.change(target, Change::Combine)
    }

    fn flush(&mut self, databases: impl IntoIterator<Item = Option<u64>>) -> Result<(), Fault> {
        let time_us = self.time_us;
        databases.into_iter().for_each(|keyspace| self.sink.flush(Flush { time_us, keyspace }));
        Ok(())
    }

    fn row(&self, op: Op, key: usize) -> Result<Row, Fault> {
        Ok(Row::key_value(self.time_us, op, self.argument(key)?.len() as u64, 0, 0))
    }

    fn read(&mut self, key: usize) -> Result<(), Fault> {
        self.push(self.row(Op::Read, key)?, self.database, key)
    }

    fn read_all(&mut self, mut keys: Range<usize>) -> Result<(), Fault> {
        keys.try_for_each(|key| self.read(key))
    }

    fn delete(&mut self, key: usize) -> Result<(), Fault> {
        self.push(self.row(Op::Delete, key)?, self.database, key)
    }

    /// With no `ttl_s`, the key keeps the expiry that it has.
    fn store(
        &mut self,
        key: usize,
        value: usize,
        ttl_s: Option<u32>,
        step: Step,
    ) -> Result<(), Fault> {
        let (key_size, value_size) = (self.length(key)?, self.length(value)?);
        let row = Row::key_value(self.time_us, Op::Write, key_size, value_size, ttl_s.unwrap_or(0));
        self.push(Row { inherits_ttl: ttl_s.is_none(), step, ..row }, self.database, key)
    }

    fn change(&mut self, key: usize, change: Change) -> Result<(), Fault> {
        self.sink.changes.push(change);
        self.write(key, Step::Update)
    }

    fn shrink(&mut self, key: usize, change: Change) -> Result<(), Fault> {
        self.sink.changes.push(Change::IfPresent);
        self.change(key, change)
    }

    /// A write of the changes that the sink holds.
    fn write(&mut self, key: usize, step: Step) -> Result<(), Fault> {
        let row =
            Row { sizing: Sizing::KnownOr, inherits_ttl: true, step, ..self.row(Op::Write, key)? };
        self.push(row, self.database, key)
    }

    fn push(&mut self, row: Row, database: u64, key: usize) -> Result<(), Fault> {
        let name = self.argument(key)?;
        self.key.clear();
        for part in [itoa::Buffer::new().format(database).as_bytes(), b":", name] {
            self.key.extend_from_slice(part);
        }
        self.sink.keyspace = Some(database);
        self.sink.push(row, self.key, self.client)
    }
}
