/** Beeps while there is an error that the shifter has not silenced. */
import type { HealthFinding } from '../view-model.js';
import { byId, setText } from './dom.js';

const BEEP_EVERY_MS = 2000;
const [BEEP_SECONDS, BEEP_HZ, LOUDNESS] = [0.25, 880, 0.2];

const wanted = byId<HTMLInputElement>('sound');
const silence = byId<HTMLButtonElement>('silence');
let audio: AudioContext | undefined;
let errors: string[] = [];
let silenced: string[] = [];
let beepedMs = -Infinity;

function beep(): void {
  if (audio?.state !== 'running') return;
  const tone = new OscillatorNode(audio, { frequency: BEEP_HZ, type: 'square' });
  tone.connect(new GainNode(audio, { gain: LOUDNESS })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + BEEP_SECONDS);
  beepedMs = performance.now();
}

/** A browser lets a page make sound only after a click or a key. */
async function wakeAudio(): Promise<void> {
  if (wanted.checked) await (audio ??= new AudioContext()).resume();
}

wanted.checked = localStorage.getItem('sound') === 'on';
// The click that allows the sound must not switch it off.
byId('sound-label').onclick = (event) => void (byId('sound-label').className && event.preventDefault());
wanted.onchange = async () => {
  localStorage.setItem('sound', wanted.checked ? 'on' : 'off');
  await wakeAudio();
  // So that one hears whether the speaker works.
  if (wanted.checked) beep();
};
silence.onclick = () => (silenced = errors);
for (const gesture of ['click', 'keydown']) addEventListener(gesture, () => void wakeAudio());

export function soundFor(findings: HealthFinding[]): void {
  errors = findings.filter(({ level }) => level === 'error').map(({ topic }) => topic);
  silenced = silenced.filter((topic) => errors.includes(topic));
  const isDue = wanted.checked && errors.length > silenced.length;
  const isBlocked = wanted.checked && audio?.state !== 'running';
  setText(byId('sound-label'), isBlocked ? 'Click to allow sound' : 'Sound on error', isBlocked ? 'warning' : '');
  silence.disabled = !isDue;
  if (isDue && performance.now() - beepedMs >= BEEP_EVERY_MS) beep();
}
