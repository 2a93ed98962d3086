//! Passes a file to the CAD library piece by piece, so that the library can read while the rest is still being
//! prepared.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::mpsc::{Receiver, Sender, channel};

const PIECE_BYTES: usize = 64 << 10;

/// The writing end. It never waits for its [`Feed`], so the two may also run one after the other.
pub struct FeedWriter {
    sender: Sender<Vec<u8>>,
    piece: Vec<u8>,
}

/// The reading end. Reading fails if the [`FeedWriter`] was dropped unfinished.
pub struct Feed {
    receiver: Receiver<Vec<u8>>,
    /// The pieces that have arrived so far. An empty piece marks the end.
    pieces: Vec<Vec<u8>>,
    index: usize,
    offset: usize,
    expected_bytes: u64,
}

pub fn feed(expected_bytes: usize) -> (FeedWriter, Feed) {
    let (sender, receiver) = channel();
    let feed = Feed { receiver, pieces: Vec::new(), index: 0, offset: 0, expected_bytes: expected_bytes as u64 };
    (FeedWriter { sender, piece: Vec::new() }, feed)
}

impl FeedWriter {
    pub fn line(&mut self, text: &[u8]) {
        if self.piece.len() + text.len() >= self.piece.capacity() {
            self.pass_on(PIECE_BYTES);
        }
        self.piece.extend_from_slice(text);
        self.piece.push(b'\n');
    }

    pub fn finish(mut self) {
        self.pass_on(0);
        let _ = self.sender.send(Vec::new());
    }

    fn pass_on(&mut self, room: usize) {
        let piece = std::mem::replace(&mut self.piece, Vec::with_capacity(room));
        if !piece.is_empty() {
            // A reader that has given up has its own error to tell.
            let _ = self.sender.send(piece);
        }
    }
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if self.index == self.pieces.len() {
                self.pieces.push(self.receiver.recv().map_err(io::Error::other)?);
            }
            let piece = &self.pieces[self.index];
            if self.offset < piece.len() || piece.is_empty() {
                let count = (&piece[self.offset..]).read(buffer)?;
                self.offset += count;
                return Ok(count);
            }
            (self.index, self.offset) = (self.index + 1, 0);
        }
    }
}

/// The library only goes back to the start, and asks for the length to size its lists.
impl Seek for Feed {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match to {
            SeekFrom::Start(0) => {
                (self.index, self.offset) = (0, 0);
                Ok(0)
            }
            SeekFrom::End(0) => Ok(self.expected_bytes),
            _ => Err(io::ErrorKind::Unsupported.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_of_any_length_arrive_whole_and_again_after_a_rewind() {
        let lines = [0, 1, PIECE_BYTES - 4, 1, 3 * PIECE_BYTES, 0, 7].map(|length| "x".repeat(length));
        let (mut source, mut feed) = feed(0);
        lines.iter().for_each(|line| source.line(line.as_bytes()));
        source.finish();
        for _ in 0..2 {
            assert_eq!(io::read_to_string(&mut feed).unwrap(), lines.join("\n") + "\n");
            feed.rewind().unwrap();
        }
    }

    #[test]
    fn an_unfinished_file_is_an_error_and_not_a_short_one() {
        let (mut source, feed) = feed(0);
        (0..PIECE_BYTES).for_each(|_| source.line(b"0"));
        drop(source);
        assert!(io::read_to_string(feed).is_err());
    }

    #[test]
    fn a_drawing_cut_off_after_the_library_has_begun_is_refused_as_that() {
        let whole = include_bytes!("../../drawings/every-element.dxf");
        assert!(whole.len() * 3 / 4 > PIECE_BYTES);
        let error = crate::drawing::read(&whole[..whole.len() - 10], None).err().unwrap();
        assert!(error.to_string().contains("it ends before the EOF mark"), "{error}");
    }
}
