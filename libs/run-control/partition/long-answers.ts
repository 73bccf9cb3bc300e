import { SrodError } from '../../base/errors.js';
import type { SegmentReply } from './protocol.js';

/** NATS takes 1 MiB in a message by default. This leaves room for the reply's heartbeat. */
const PIECE_BYTES = 896 << 10;
const MOST_KEPT = 8;

type Piece = Pick<SegmentReply, 'answer' | 'answerId' | 'answerBytes'>;

/** A segment's answers that are too long for one message, kept until the root has had time to fetch them. */
export class LongAnswers {
  private readonly kept = new Map<number, Uint8Array>();
  private lastId = 0;

  firstPieceOf(answer: Uint8Array): Piece {
    if (answer.length <= PIECE_BYTES) return { answer };
    this.kept.set(++this.lastId, answer);
    this.kept.delete(this.lastId - MOST_KEPT);
    return this.pieceOf(this.lastId, 0);
  }

  pieceOf(answerId: number, offset: number): Piece {
    const whole = this.kept.get(answerId);
    if (!whole) throw new SrodError('That answer is no longer kept. Ask again.');
    return { answer: whole.subarray(offset, offset + PIECE_BYTES), answerId, answerBytes: whole.length };
  }
}
