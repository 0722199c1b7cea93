//! Continuations: frames copied to the heap, and back as often as they are resumed.
//!
//! The copy is never changed, so resuming twice needs nothing special, and a continuation that is
//! dropped is plain garbage. A long run of frames is cut into chunks and replaced by one *underflow*
//! frame, which copies the chunks back one at a time as they are returned to. So a generator pays for
//! the frames that changed, not for its depth. Frames that hold links are never cut out, which keeps
//! the whole metacontinuation on the stack.
//!
//! Frames in chunks never reach a guard page, so a capture counts them, and overflows if they would not
//! fit the stack.

use super::frames::{Frame, frames};
use super::memory::{Global, HANDLER, MARKER, Slot, Value};
use super::scratch::Scratch;
use super::{control, heap, stacks};
use crate::exception::Builtin;
use crate::layout::continuation::{CODE, DELIMITER, DEPTH, FRAMES, INNERMOST_HANDLER, INNERMOST_MARKER};
use crate::layout::{Descriptor, Header, Kind, WORD, marker};

/// A chunk takes frames until it has this many words, and as many stay on top of a run that is cut.
const CHUNK: usize = 16;
/// Fewer words than this are copied as they are.
const SHORT: usize = 3 * CHUNK;
const UNDERFLOW_WORDS: usize = 2;

pub static COUNT: Global<usize> = Global::new(0);
pub static WORDS: Global<usize> = Global::new(0);

/// Frames that an underflow frame replaces.
#[derive(Clone, Copy)]
struct Cut {
    base: Slot,
    top: Slot,
    /// How many words of it are in chunks already.
    hidden: usize,
    /// How many words this cut and those below it save.
    saved: usize,
}

/// The cuts of the capture in progress, the lowest first.
static CUTS: Scratch<Cut> = Scratch::new();

/// Takes the frames from that of `handler` up to the clause's own, which is on top, and returns them to
/// the clause as a closure with this code.
#[unsafe(no_mangle)]
extern "C" fn cbpv_capture(top: Slot, handler: Slot, code: usize) -> ! {
    let (clause, base) = (Frame::below(top), Frame::below(handler).base);
    let words = clause.base.words_above(base);
    let continuation = if words < SHORT {
        WORDS.update(|total| total + words);
        let continuation = heap::object(top, header(words), &mut []);
        base.copy_to(continuation.field(FRAMES), words);
        note_markers(continuation, handler, |place| place.0 - base.0);
        continuation
    } else {
        capture_in_chunks(top, handler, base, clause.base)
    };
    continuation.field(CODE).write(code);
    COUNT.update(|count| count + 1);
    unwind(clause, handler, base, continuation)
}

/// As `cbpv_capture`, for a clause that has no use for its continuation.
#[unsafe(no_mangle)]
extern "C" fn cbpv_abort(top: Slot, handler: Slot) -> ! {
    unwind(Frame::below(top), handler, Frame::below(handler).base, Value::UNIT)
}

/// The clause goes on in the place of its handler.
#[inline(always)]
fn unwind(clause: Frame, handler: Slot, base: Slot, value: Value) -> ! {
    MARKER.write(handler.down(marker::OUTER).follow().0);
    HANDLER.write(handler.down(marker::OUTER_HANDLER).follow().0);
    stacks::resume(push(clause.base, clause.words(), base), value)
}

#[inline(always)]
fn push(frames: Slot, words: usize, top: Slot) -> Slot {
    heap::rescan_above(top);
    frames.copy_to(top, words);
    top.up(words)
}

#[inline(always)]
fn push_frames(continuation: Value, top: Slot) -> Slot {
    push(continuation.field(FRAMES), continuation.header().length() - FRAMES, top)
}

fn header(words: usize) -> Header {
    Header::new(Kind::Continuation, 0, FRAMES + words)
}

#[inline(always)]
fn note_markers(continuation: Value, handler: Slot, offset: impl Fn(Slot) -> usize) {
    continuation.field(DELIMITER).write(offset(handler));
    continuation.field(INNERMOST_MARKER).write(offset(Slot(MARKER.read())));
    continuation.field(INNERMOST_HANDLER).write(offset(Slot(HANDLER.read())));
}

#[inline(never)]
fn capture_in_chunks(stack_top: Slot, handler: Slot, base: Slot, top: Slot) -> Value {
    let depth = choose_cuts(base, top);
    if overflows(stack_top, depth * WORD) {
        control::raise_constant(Builtin::StackOverflow, 0);
    }
    let cuts = &*CUTS.items();
    let offset = |place: Slot| {
        let below = cuts.partition_point(|cut| cut.top <= place);
        place.0 - base.0 - below.checked_sub(1).map_or(0, |last| cuts[last].saved * WORD)
    };
    let words = offset(top) / WORD;
    let chunk_words = |(base, top): (Slot, Slot)| header(UNDERFLOW_WORDS + top.words_above(base)).words();
    let total = header(words).words() + cuts.iter().flat_map(chunks).map(chunk_words).sum::<usize>();
    WORDS.update(|count| count + top.words_above(base));

    // One allocation, because a collection must not see any of this half made.
    let space = heap::allocate(stack_top, total, &mut []);
    let continuation = Value::initialise(space, header(words));
    let copy_of = |place: Slot| Slot(continuation.field(FRAMES).0 + offset(place));
    let (mut space, mut kept) = (space.up(header(words).words()), base);
    for cut in cuts {
        kept.copy_to(copy_of(kept), cut.base.words_above(kept));
        space = write_chunks(cut, copy_of(cut.base), space);
        kept = cut.top;
    }
    kept.copy_to(copy_of(kept), top.words_above(kept));
    if !cuts.is_empty() {
        for frame in frames(base, top).filter(|frame| frame.has(Descriptor::HAS_LINKS)) {
            // The delimiter's own links lead outside, and are made anew at each resumption.
            frame.each_link(|link| copy_of(link).link_to(copy_of(link.follow().max(base))));
        }
    }
    note_markers(continuation, handler, offset);
    continuation
}

/// A limit on memory shrinks the stack, but chunks are in the heap, and may grow for as long as that can.
fn overflows(top: Slot, bytes: usize) -> bool {
    bytes > stacks::requested_size() || (bytes > stacks::size() && heap::is_nearly_full(top))
}

/// Returns the words of all the frames, with those that are in chunks.
fn choose_cuts(base: Slot, top: Slot) -> usize {
    CUTS.clear();
    let (mut run_top, mut cut_top) = (top, top);
    let (mut depth, mut hidden) = (top.words_above(base), 0);
    for frame in frames(base, top) {
        if frame.has(Descriptor::HAS_LINKS) {
            if cut_top.words_above(frame.top) >= CHUNK {
                CUTS.push(Cut { base: frame.top, top: cut_top, hidden, saved: 0 });
            }
            depth += core::mem::take(&mut hidden);
            (run_top, cut_top) = (frame.base, frame.base);
            continue;
        }
        if run_top.words_above(frame.top) < CHUNK {
            cut_top = frame.base;
        }
        // It can only be the lowest of its run.
        if frame.is_underflow() {
            hidden = frame.base.value().field(DEPTH).read() - UNDERFLOW_WORDS;
        }
    }
    CUTS.items().reverse();
    CUTS.items().iter_mut().fold(0, |below, cut| {
        cut.saved = below + cut.top.words_above(cut.base) - UNDERFLOW_WORDS;
        cut.saved
    });
    depth
}

/// The base and the top of each chunk, the topmost first.
fn chunks(cut: &Cut) -> impl Iterator<Item = (Slot, Slot)> {
    let (bottom, mut top) = (cut.base, cut.top);
    frames(bottom, top).filter_map(move |frame| {
        let is_full = top.words_above(frame.base) >= CHUNK || frame.base == bottom;
        is_full.then(|| (frame.base, core::mem::replace(&mut top, frame.base)))
    })
}

/// Writes the chunks at `space`, and returns their end. The underflow frame at `underflow` leads to the
/// first, and each has at its own base the one that leads to the next.
fn write_chunks(cut: &Cut, mut underflow: Slot, mut space: Slot) -> Slot {
    for (base, top) in chunks(cut) {
        let (reserved, words) = (if base == cut.base { 0 } else { UNDERFLOW_WORDS }, top.words_above(base));
        let chunk = Value::initialise(space, header(reserved + words));
        chunk.field(DEPTH).write(cut.hidden + top.words_above(cut.base));
        base.copy_to(chunk.field(FRAMES + reserved), words);
        underflow.set(chunk);
        underflow.up(1).write(Descriptor::UNDERFLOW.0 as usize);
        (underflow, space) = (chunk.field(FRAMES), space.up(chunk.header().words()));
    }
    space
}

/// The resume entry of an underflow frame.
#[unsafe(no_mangle)]
extern "C" fn cbpv_underflow(top: Slot, value: Value) -> ! {
    let base = top.down(UNDERFLOW_WORDS);
    stacks::resume(push_frames(base.value(), base), value)
}

/// Pushes the frames, and joins their markers to the metacontinuation.
#[inline(always)]
fn reinstate(continuation: Value, base: Slot) -> Slot {
    let top = push_frames(continuation, base);
    let place = |field| Slot(base.0 + continuation.field(field).read());
    place(DELIMITER).down(marker::OUTER).link_to(Slot(MARKER.read()));
    place(DELIMITER).down(marker::OUTER_HANDLER).link_to(Slot(HANDLER.read()));
    MARKER.write(place(INNERMOST_MARKER).0);
    HANDLER.write(place(INNERMOST_HANDLER).0);
    top
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_continue(top: Slot, value: Value, continuation: Value) -> ! {
    stacks::resume(reinstate(continuation, top), value)
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_discontinue(top: Slot, exception: Value, continuation: Value) -> ! {
    reinstate(continuation, top);
    control::raise(exception)
}

/// A continuation called as the function that it is: with `Ok value` or `Error exception`.
#[unsafe(no_mangle)]
extern "C" fn cbpv_resume(top: Slot, outcome: Value, continuation: Value) -> ! {
    let resume = if outcome.header().tag() == 0 { cbpv_continue } else { cbpv_discontinue };
    resume(top, outcome.field(0).value(), continuation)
}

/// Whether two continuations are the same code, whatever their variables hold.
#[unsafe(no_mangle)]
extern "C" fn cbpv_same_frames(left: Value, right: Value) -> Value {
    let is_continuation = |value: Value| !value.is_int() && value.header().is(Kind::Continuation);
    let held = |value: Value| frames(value.field(FRAMES), value.field(value.header().length()));
    let is_same = is_continuation(left)
        && is_continuation(right)
        && left.header() == right.header()
        && held(left).zip(held(right)).all(|(left, right)| left.has_site_of(right));
    Value::int(is_same.into())
}
