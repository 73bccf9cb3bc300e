/**
 * A flag for Node processes with real-time threads. Without it they spin after each full collection until V8's sweeper
 * thread is done, and so keep it from the core that it needs.
 */
export const REALTIME_NODE_FLAG = '--single-threaded-gc';
