#pragma once

// Each writes the report of the same name.
namespace bench {

// Against the peers, at equal true error.
void expensive();
void openmp();
void cheap();
void memory_bound();
void grids();
void accuracy();
void stiff();
void originals();
void doses();
void relinked();
void relinked_robustness();
void fit_relinked();
void networks();
void dense_expensive();
void large_stiff();
void mass_matrix();
void sparse_lu();

// Against ourselves.
void cores();
void simulated_cores();
void threads();
void memory();
void scaling();
void global_error();
void bandwidth();

// These print constants, and write no report.
void fit_adams();
void fit_bdf();
void fit_window();

// On the generated problems.
void robustness();

}  // namespace bench
