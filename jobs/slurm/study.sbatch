#!/usr/bin/env bash
# A study. Warned before its time limit, it keeps the finished cases and requeues itself for the rest.
#
#   sbatch study.sbatch STUDY.toml STUDY.h5 [--set section.key=VALUE]...
#
# ---- Site settings. Add --account and --partition here, or on sbatch's command line. ----
#SBATCH --job-name=sweepsim-study
# Cases share nothing, so the tasks may lie anywhere.
#SBATCH --ntasks=32
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
# module load gcc openmpi hdf5
sweepsim=${SWEEPSIM:-sweepsim}
read -ra launcher <<<"${SWEEPSIM_MPIRUN:-srun --mpi=pmix}" # or mpirun
most_requeues=${SWEEPSIM_REQUEUES:-50}
# ---- End of the site settings. ----

set -u
usage="usage: sbatch study.sbatch STUDY.toml STUDY.h5 [--set section.key=VALUE]..."
command=("$sweepsim" study "${1:?$usage}" -o "${2:?$usage}" --resume "${@:3}")

# Under KillOnBadExit, the first task to stop would have the others killed, and their code would hide its own.
export SLURM_KILL_BAD_EXIT=0 SLURM_WAIT=${SLURM_WAIT:-60}

# Slurm warns only this shell, which handles a signal only while the launcher is in the background.
warned=0
trap 'warned=1; kill -USR1 "${job:-}" 2>/dev/null' USR1
"${launcher[@]}" "${command[@]}" &
job=$!
((warned)) && kill -USR1 "$job"
while kill -0 "$job" 2>/dev/null; do wait "$job"; done
wait "$job"
status=$?

# 75 is a stop. A warning that comes while the launcher is still starting ends it by a signal.
if ((status == 75 || (warned && status > 128))); then
  ((${SLURM_RESTART_COUNT:-0} < most_requeues)) && exec scontrol requeue "$SLURM_JOB_ID"
  echo "Not finished after $most_requeues requeues; submit the job again to go on." >&2
fi
exit "$status"
