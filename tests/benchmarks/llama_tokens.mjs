// Times llama.cpp's Vulkan back end. Run it in a folder with node-llama-cpp and model.gguf.
import { createRequire } from 'node:module';
import { resolve } from 'node:path';

const kWarmUp = 10, kTimed = 100;
const library = await import(createRequire(resolve('.') + '/').resolve('node-llama-cpp'));

const start = performance.now();
const engine = await library.getLlama(
  { gpu: 'vulkan', build: 'never', skipDownload: true, logLevel: 'error', maxThreads: 1 });
const model = await engine.loadModel({ modelPath: resolve('model.gguf'), gpuLayers: 'max' });
if (model.gpuLayers === 0) throw new Error('no layer is on the GPU');
const sequence = (await model.createContext({ contextSize: 256, threads: 1 })).getSequence();

const tokens = sequence.evaluate([1, 2, 3, 4], { temperature: 0, yieldEogToken: true });
const seconds = [];
while (seconds.length <= kWarmUp + kTimed) {
  await tokens.next();
  seconds.push((performance.now() - start) / 1000);
}
console.log(JSON.stringify(
  { first: seconds[0], token: (seconds.at(-1) - seconds[kWarmUp]) / kTimed }));
process.exit(0);
