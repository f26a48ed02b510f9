//! A counting sort, for arrays that are compressed by rows or columns.

pub struct Buckets {
    /// While filling, `starts[k + 1]` is the next free place of bucket `k`.
    starts: Vec<usize>,
}

impl Buckets {
    /// Makes room for one item in each bucket that `keys` names.
    #[inline]
    pub fn new<const N: usize>(count: usize, keys: impl Iterator<Item = [usize; N]>) -> Self {
        let mut starts = vec![0; count + 2];
        keys.for_each(|keys| keys.iter().for_each(|key| starts[key + 2] += 1));
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        Self { starts }
    }

    pub fn total(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// The place of a bucket's next item.
    #[inline(always)]
    pub fn place(&mut self, key: usize) -> usize {
        let next = &mut self.starts[key + 1];
        std::mem::replace(next, *next + 1)
    }

    /// Where each bucket starts and the last one ends, once all the items have their places.
    pub fn starts(mut self) -> Vec<usize> {
        self.starts.pop();
        self.starts
    }
}
