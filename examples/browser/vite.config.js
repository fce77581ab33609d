// hashpin needs no settings. The HDF5 library is one chunk of about 5 MB, which Vite would warn of.
export default { build: { chunkSizeWarningLimit: 6000 } };
